import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { Config } from '../../src/config/config.js';
import { listDirectory, readWholeFile, writeWholeFile } from '../../src/io/whole-files.js';
import { s3Settings } from '../services/servers.js';
import { install, runApplication } from './support/firesteel.js';
import { startS3InCluster } from './support/s3.js';

beforeAll(() => install());

// The second save is to the pods' own disks, which they do not share, and the third to the driver's.
const program = `
import { SparkContext } from 'firesteel';
const sc = new SparkContext();
const counts = sc.textFile('s3://data/books/*.txt').flatMap((line) => line.split(' ')).map((word) => [word, 1]).reduceByKey((a, b) => a + b);
await counts.sortByKey(true, 1).saveAsTextFile('s3://data/counts');
await counts.saveAsTextFile('/tmp/counts').catch((error) => console.log('refused:', error.message));
await sc.stop();
await new SparkContext({ master: 'local[1]' }).range(0, 1).saveAsTextFile('/tmp/one').catch((error) => console.log('refused:', error.message));
`;

test('an application in S3 reads from it and writes to it, and cannot save to a pod', async () => {
  const s3 = await startS3InCluster();
  onTestFinished(s3.stop);
  const config = new Config(s3Settings(s3.outside));
  await writeWholeFile('s3://data/count.ts', program, config);
  await writeWholeFile('s3://data/books/1.txt', 'to be or\n', config);
  await writeWholeFile('s3://data/books/2.txt', 'not to be\n', config);

  const { state, errorMessage, log } = await runApplication('s3', {
    mainApplicationFile: 's3://data/count.ts',
    sparkConf: s3Settings(s3.inside),
  });

  expect(state, `${errorMessage}\n${log}`).toBe('COMPLETED');
  const files = await listDirectory('s3://data/counts', config);
  expect(files.map(({ path }) => path)).toEqual(['s3://data/counts/_SUCCESS', 's3://data/counts/part-00000']);
  expect(String(await readWholeFile(files[1].path, config))).toBe('["be",2]\n["not",1]\n["or",1]\n["to",2]\n');
  expect(log).toMatch(/refused:.*shared volume, or use S3/);
  expect(log).toMatch(/refused:.*would vanish with this pod/);
});
