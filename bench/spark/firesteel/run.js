// Runs one program several times in one context, and prints `RESULT seconds answer` after each run.
// Usage: node run.js NAME SIZE RUNS OUTPUT [INPUT...]. `bench/spark.ts --commands` prints such lines, to profile.
import { SparkContext } from 'firesteel';
import { keyProgram } from './key-shapes.js';
import { programs } from './programs.js';
import { variants } from './variants.js';

const [name, size, runs, output, ...inputs] = process.argv.slice(2);
const program = programs[name] ?? variants[name] ?? keyProgram(...name.split(':'));

const sc = new SparkContext({ appName: name });
for (let run = 0; run < Number(runs); run++) {
  const started = performance.now();
  const answer = await program(sc, { size: Number(size), inputs, output: `${output}/${run}` });
  console.log(`RESULT ${(performance.now() - started) / 1000} ${answer}`);
}
await sc.stop();
