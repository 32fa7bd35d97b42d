// The API is written as ordinary functions, which travel as a program's do. What they call is here, and goes by name.
import { registerLibrary } from '../closure/library.js';
import { KeyMap } from '../data/key-map.js';
import { keysEqual } from '../data/keys.js';
import { compareKeys, directed } from '../data/order.js';
import { Random } from '../data/random.js';
import * as formats from '../io/library.js';
import { rangePartition } from '../plan/partitioner.js';
import * as sketches from './algorithms/distinct-sketch.js';
import { mapConcurrently } from './algorithms/map-concurrently.js';
import { pipeThrough } from './algorithms/pipe.js';
import { chooseRanges } from './algorithms/ranges.js';
import * as records from './algorithms/records.js';
import * as selection from './algorithms/selection.js';
import * as statistics from './algorithms/stat-counter.js';
import * as exported from './exports.js';

registerLibrary('firesteel', {
  ...exported,
  ...formats,
  ...records,
  ...selection,
  ...sketches,
  ...statistics,
  KeyMap,
  Random,
  chooseRanges,
  compareKeys,
  directed,
  keysEqual,
  mapConcurrently,
  pipeThrough,
  rangePartition,
});
