import { promisify } from 'node:util';
import type { Scope } from './inspector.js';

/** Things of Node's that hide their state, and that programs often make once at the top of a file. */
export const makers = {
  promisified: (original: () => void): object => promisify(original),
  encoder: (): object => new TextEncoder(),
  decoder: (encoding: string, fatal: boolean, ignoreBOM: boolean): object =>
    new TextDecoder(encoding, { fatal, ignoreBOM }),
};

export type Recipe = [maker: keyof typeof makers, ...args: unknown[]];

export function recipeOfObject(object: object): Recipe | undefined {
  const prototype: unknown = Object.getPrototypeOf(object);
  if (prototype === TextEncoder.prototype) return ['encoder'];
  if (prototype !== TextDecoder.prototype) return undefined;
  const { encoding, fatal, ignoreBOM } = object as InstanceType<typeof TextDecoder>;
  return ['decoder', encoding, fatal, ignoreBOM];
}

export function recipeOfFunction(fn: object, [scope]: Scope[]): Recipe | undefined {
  return Reflect.get(fn, promisify.custom) === fn && scope?.object.original
    ? ['promisified', scope.object.original]
    : undefined;
}
