import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TaskTable } from '../../src/monitor/status/task-table.js';

test('through starts, ends and forgetting, the table equals a plain list', () => {
  const step = fc.tuple(fc.constantFrom('start', 'start', 'start', 'end', 'end', 'forget'), fc.nat(8));
  const property = fc.property(fc.array(step, { maxLength: 150, size: 'max' }), (steps) => {
    const table = new TaskTable();
    let list = [];
    steps.forEach(([action, n], taskId) => {
      const running = list.filter(({ duration }) => duration === 0);
      if (action === 'start') {
        list.push({ taskId, duration: 0, place: { id: `${taskId}`, host: '' } });
        table.start({ taskId }, list.at(-1).place);
      } else if (action === 'end' && running.length > 0) {
        const task = Object.assign(running[n % running.length], { duration: taskId, error: `e${taskId}` });
        table.end({ task, status: 'FAILED', error: task.error, accumulators: [] }, task.place, [task.duration]);
      } else if (action === 'forget') {
        const gone = list.filter(({ duration }) => duration > 0).slice(0, n);
        list = list.filter((task) => !gone.includes(task));
        expect(table.forget(n)).toBe(gone.length);
      }
    });
    const rows = table.places.map((place, row) => ({
      taskId: table.column('taskId')[row],
      duration: table.column('duration')[row],
      error: table.extras[row]?.error,
      place,
    }));
    expect(rows).toEqual(list);
  });
  fc.assert(property, { seed: 9, numRuns: 200 });
});
