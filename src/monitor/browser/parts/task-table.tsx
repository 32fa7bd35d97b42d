import { useState } from 'preact/hooks';
import type { StageAccumulatorData } from '../../rest/accumulators.js';
import type { StageData } from '../../rest/stages.js';
import type { TaskData } from '../../rest/tasks.js';
import { formatCount, formatDuration } from '../../units.js';
import { Clock, LongText, Nothing, Section, Status, Volume, Waiting } from './basics.js';
import { type Column, Table, usePaged } from './table.js';

type Metrics = NonNullable<TaskData['taskMetrics']>;

const statuses = ['Running', 'Success', 'Failed', 'Killed'];

export function TaskTable({ stage, accumulators }: { stage: StageData; accumulators: StageAccumulatorData[] }) {
  const [sortBy, setSortBy] = useState('index');
  const [status, setStatus] = useState('');
  const query = `sortBy=${sortBy}${status && `&status=${status}`}`;
  const reply = usePaged<TaskData>(`/stages/${stage.stageId}/${stage.attemptId}/taskList?${query}`);
  const launched = stage.numActiveTasks + stage.numCompleteTasks + stage.numFailedTasks + stage.numKilledTasks;
  const choose = (value: string) => {
    setStatus(value);
    reply.paging.turn(0);
  };
  const note = (
    <>
      {stage.numRetainedTasks < launched &&
        `${formatCount(stage.numRetainedTasks)} of ${formatCount(launched)} are kept (spark.ui.retainedTasks)`}
      <select aria-label="Task status" value={status} onChange={({ currentTarget }) => choose(currentTarget.value)}>
        <option value="">Any status</option>
        {statuses.map((each) => (
          <option value={each}>{each}</option>
        ))}
      </select>
    </>
  );
  return (
    <Section title="Tasks" note={note}>
      {reply.data ? (
        <Table
          label="Tasks"
          rows={reply.data}
          rowKey={({ taskId }) => taskId}
          paging={reply.paging}
          onSort={setSortBy}
          empty="No tasks to show."
          columns={columnsOf(stage, accumulators)}
        />
      ) : (
        <Waiting for={reply} />
      )}
    </Section>
  );
}

function columnsOf(stage: StageData, accumulators: StageAccumulatorData[]): (Column<TaskData> | false)[] {
  const volume = (title: string, total: number, of: (metrics: Metrics) => [number, number?]) =>
    total > 0 && {
      title,
      kind: 'number' as const,
      sort: title.replace(' ', ''),
      cell({ taskMetrics }: TaskData) {
        const [bytes, records] = taskMetrics ? of(taskMetrics) : [0];
        return <Volume bytes={bytes} records={records} />;
      },
    };
  const shares = accumulators.map(({ id, name, added }): Column<TaskData> => ({
    title: name,
    kind: added === undefined ? undefined : 'number',
    sort: added === undefined ? undefined : `accumulator:${id}`,
    cell({ accumulatorUpdates }) {
      const share = accumulatorUpdates.find((each) => each.id === id);
      return <div class="share">{share ? <LongText text={share.update} /> : <Nothing />}</div>;
    },
  }));
  return [
    { title: 'Index', sort: 'index', cell: ({ index }) => index },
    { title: 'ID', sort: 'id', cell: ({ taskId }) => taskId },
    { title: 'Attempt', sort: 'attempt', cell: (task) => `${task.attempt}${task.speculative ? ' (speculative)' : ''}` },
    { title: 'Status', sort: 'status', cell: ({ status }) => <Status of={status} /> },
    { title: 'Locality', sort: 'locality', cell: ({ taskLocality }) => taskLocality.toLowerCase().replace('_', ' ') },
    { title: 'Executor', sort: 'executor', cell: ({ executorId }) => executorId },
    { title: 'Host', sort: 'host', cell: ({ host }) => host },
    { title: 'Launched', sort: 'launchTime', cell: ({ launchTime }) => <Clock at={launchTime} /> },
    { title: 'Duration', sort: 'duration', kind: 'number', cell: ({ duration }) => formatDuration(duration) },
    {
      title: 'GC time',
      sort: 'gcTime',
      kind: 'number',
      cell: ({ taskMetrics }) => (taskMetrics ? formatDuration(taskMetrics.jvmGcTime) : <Nothing />),
    },
    ...shares,
    volume('Input', stage.inputBytes + stage.inputRecords, ({ inputMetrics: m }) => [m.bytesRead, m.recordsRead]),
    volume('Output', stage.outputRecords, ({ outputMetrics: m }) => [m.bytesWritten, m.recordsWritten]),
    volume('Shuffle read', stage.shuffleReadBytes, ({ shuffleReadMetrics: m }) => [
      m.localBytesRead + m.remoteBytesRead,
      m.recordsRead,
    ]),
    volume('Shuffle write', stage.shuffleWriteBytes, ({ shuffleWriteMetrics: m }) => [
      m.bytesWritten,
      m.recordsWritten,
    ]),
    volume('Spill', stage.diskBytesSpilled, ({ diskBytesSpilled }) => [diskBytesSpilled]),
    stage.numFailedTasks + stage.numKilledTasks > 0 && {
      title: 'Error',
      sort: 'error',
      kind: 'wide',
      cell: ({ errorMessage }) => (
        <div class="error">
          <LongText text={errorMessage} />
        </div>
      ),
    },
  ];
}
