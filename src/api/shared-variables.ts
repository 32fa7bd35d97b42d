import { encodeBatch } from '../data/batch-codec.js';
import { deepFreeze } from '../data/freeze.js';
import { engineSettings } from '../config/settings/engine.js';
import { addAlike } from '../executor/algorithms/records.js';
import { AccumulatorV2, type AnyAccumulator } from '../executor/shared/accumulator.js';
import { Broadcast } from '../executor/shared/broadcast.js';
import {
  Accumulator,
  type AccumulatorParam,
  CollectionAccumulator,
  DoubleAccumulator,
  LongAccumulator,
} from '../executor/shared/built-in-accumulators.js';
import { attach } from '../plan/baggage.js';
import { check } from './checks.js';
import { FileSources } from './file-sources.js';
import { during, origin } from './origin.js';
import type { Session } from './session.js';
import { encodeData } from './sources.js';

const sumOfNumbers: AccumulatorParam<number> = { zero: 0, addInPlace: addAlike };
const sumOfBigints: AccumulatorParam<bigint> = { zero: 0n, addInPlace: addAlike };

let nextBroadcastId = 0;

/** The methods of `SparkContext` that make broadcasts and accumulators. A named accumulator shows in the UI. */
export abstract class SharedVariables extends FileSources {
  /** @internal */
  abstract readonly session: Session;

  /** Copies a value now, and sends it to each executor once, when a task there first reads it. */
  broadcast<T>(value: T): Broadcast<T> {
    return during('broadcast', () => {
      this.session.checkRunning();
      const { driver, config } = this.session;
      const { encoded, baggage } = encodeData((classes) => encodeBatch([value], classes));
      const id = nextBroadcastId++;
      const release = driver.releaseBroadcast.bind(driver, id);
      const broadcast = new Broadcast(id, {
        value: config.get(engineSettings.freeze) ? deepFreeze(value) : value,
        release,
      });
      driver.assets.broadcasts.set(id, encoded);
      driver.cleaner.noteBytes(encoded.length * 16);
      driver.cleaner.watch(broadcast, release.bind(undefined, true));
      attach(broadcast, `broadcast:${id}`, () => baggage);
      return broadcast;
    });
  }

  /** An exact sum of whole numbers. */
  longAccumulator(name?: string): LongAccumulator {
    return during('longAccumulator', () => this.register(new LongAccumulator(), name));
  }

  /** A sum of numbers. */
  doubleAccumulator(name?: string): DoubleAccumulator {
    return during('doubleAccumulator', () => this.register(new DoubleAccumulator(), name));
  }

  /** An array of everything that tasks add. */
  collectionAccumulator<T>(name?: string): CollectionAccumulator<T> {
    return during('collectionAccumulator', () => this.register(new CollectionAccumulator<T>(), name));
  }

  /** An accumulator of any type. Numbers and bigints need no `param`. */
  accumulator(initial: number, name?: string): Accumulator<number>;
  accumulator<T>(initial: T, param?: AccumulatorParam<T>, name?: string): Accumulator<T>;
  accumulator(
    initial: unknown,
    paramOrName?: AccumulatorParam<unknown> | string,
    name?: string,
  ): Accumulator<unknown> | Accumulator<number> {
    return during('accumulator', () => {
      const given = typeof paramOrName === 'string' ? undefined : paramOrName;
      const param =
        given ?? (typeof initial === 'number' ? sumOfNumbers : typeof initial === 'bigint' ? sumOfBigints : undefined);
      check(
        typeof param?.addInPlace === 'function' && 'zero' in param,
        '{ zero, addInPlace } for a value that is not a number',
        given,
      );
      return this.register(
        new Accumulator(initial, param as AccumulatorParam<unknown>),
        typeof paramOrName === 'string' ? paramOrName : name,
      );
    });
  }

  /** Lets tasks add to an instance of your own `AccumulatorV2`, and gives it back. */
  register<A extends AnyAccumulator>(accumulator: A, name?: string): A {
    return during('register', () => {
      this.session.checkRunning();
      check(accumulator instanceof AccumulatorV2, 'an instance of a class that extends AccumulatorV2', accumulator);
      check(name === undefined || typeof name === 'string', 'a name that is a string', name);
      this.session.driver.ledger.register(
        accumulator,
        name,
        `the accumulator given to ${origin().operation} at ${origin().callSite}`,
      );
      return accumulator;
    });
  }
}
