import { expect, onTestFinished, test, vi } from 'vitest';
import { startMonitor } from './script.js';

function captureStderr() {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  return () => write.mock.calls.map(([text]) => text).join('');
}

test('a listener that throws is reported once, and it and the others go on', async () => {
  const stderr = captureStderr();
  const { monitor, script } = await startMonitor();
  const seen = [];
  monitor.addListener({ onTaskEnd: ({ task }) => Promise.reject(new Error(`no ${seen.push(task.partition)}`)) });
  monitor.addListener({ onApplicationStart: ({ appId }) => seen.push(appId) });
  script.runJob(script.stage(3));
  await monitor.stop();
  expect(seen.sort()).toEqual([0, 1, 2, 'app-1']);
  expect(stderr().match(/onTaskEnd threw: .*/g)).toHaveLength(1);
});

test("a stuck listener has a bounded queue, and still learns of the job's end", async () => {
  const stderr = captureStderr();
  const { monitor, script } = await startMonitor({ 'spark.scheduler.listenerbus.eventqueue.capacity': '10' });
  const seen = [];
  let release;
  const stuck = new Promise((resolve) => (release = resolve));
  monitor.addListener({
    onTaskEnd: ({ task }) => (seen.push(task.partition), stuck),
    onJobEnd: () => seen.push('end'),
  });
  script.runJob(script.stage(100));
  await new Promise(setImmediate);
  expect(seen).toEqual([0]);
  release();
  await monitor.stop();
  expect(seen).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 'end']);
  expect(stderr()).toContain('too slow');
});

test('a listener that blocks the thread is held back while a job runs', async () => {
  const { monitor, script } = await startMonitor();
  let seen = 0;
  monitor.addListener({ onTaskEnd: () => (seen++, Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30)) });
  const stage = script.stage(5);
  const jobId = script.startJob([stage]);
  script.runStage(stage);
  for (let turn = 0; turn < 10; turn++) await new Promise(setImmediate);
  expect(seen).toBeLessThan(3);
  script.post('jobEnd', { jobId, outcome: 'succeeded' });
  await monitor.stop();
  expect(seen).toBe(5);
});

test('what has no method of a listener is refused', async () => {
  const { monitor } = await startMonitor();
  for (const wrong of [{ onJobEnded() {} }, () => {}, undefined]) {
    expect(() => monitor.addListener(wrong)).toThrow(/onJobEnd/);
  }
});

test.each([
  ['a terminal gets a bar, which is erased', true, /\[Stage 0: =+> +\(1 \+ 1\) \/ 2\]\r\r.\[K$/],
  ['a log gets plain lines', false, /^(firesteel: stage 0 \(map at job.ts:0\): 1 of 2 tasks done, 1 running\n){2}$/],
])('%s', async (_, isTTY, expected) => {
  const { script } = await startMonitor({ 'spark.ui.showConsoleProgress': 'true' });
  const stderr = captureStderr();
  const wasTTY = process.stderr.isTTY;
  process.stderr.isTTY = isTTY;
  vi.stubEnv('CI', '').stubEnv('TERM', 'xterm').useFakeTimers();
  onTestFinished(() => {
    process.stderr.isTTY = wasTTY;
    vi.unstubAllEnvs().useRealTimers();
  });
  const stage = script.stage(2);
  const jobId = script.startJob([stage]);
  script.submit(stage);
  script.endTask(script.startTask(stage, 0));
  script.startTask(stage, 1);
  vi.advanceTimersByTime(400);
  expect(stderr()).toBe('');
  vi.advanceTimersByTime(25_000);
  script.post('jobEnd', { jobId, outcome: 'succeeded' });
  vi.advanceTimersByTime(25_000);
  expect(stderr()).toMatch(expected);
});
