import type { ExecutorData } from '../../rest/executors.js';
import { formatBytes, formatCount, formatDuration } from '../../units.js';
import { useApi } from '../api.js';
import { Clock, Facts, LongText, Nothing, Section, Waiting } from '../parts/basics.js';
import { type Column, Table } from '../parts/table.js';

function figure(title: string, of: (row: ExecutorData) => number, format = formatCount): Column<ExecutorData> {
  return { title, kind: 'number', sort: of, cell: (executor) => (of(executor) ? format(of(executor)) : <Nothing />) };
}

const identity: Column<ExecutorData>[] = [
  { title: 'Executor', sort: ({ id }) => id, cell: ({ id }) => id },
  { title: 'Address', sort: ({ hostPort }) => hostPort, cell: ({ hostPort }) => hostPort.replace(/:0$/, '') },
  { title: 'Added', sort: ({ addTime }) => addTime, cell: ({ addTime }) => <Clock at={addTime} /> },
];

const work = [
  figure('Done', (executor) => executor.completedTasks),
  figure('Failed', (executor) => executor.failedTasks),
  figure('Task time', (executor) => executor.totalDuration, formatDuration),
];

export function ExecutorsPage() {
  const reply = useApi<ExecutorData[]>('/allexecutors');
  if (!reply.data) return <Waiting for={reply} />;
  const all = reply.data.filter(({ totalCores }) => totalCores > 0);
  const alive = all.filter(({ isActive }) => isActive);
  const dead = all.filter(({ isActive }) => !isActive);
  const total = (of: (executor: ExecutorData) => number) => alive.reduce((sum, executor) => sum + of(executor), 0);
  const rowKey = ({ id }: ExecutorData) => id;
  return (
    <>
      <h1>Executors</h1>
      <Facts
        of={{
          Alive: formatCount(alive.length),
          Dead: formatCount(dead.length),
          'Busy threads': `${total((each) => each.activeTasks)} / ${total((each) => each.totalCores)}`,
          Cached: formatBytes(total((each) => each.memoryUsed)),
          'Memory budget': formatBytes(total((each) => each.maxMemory)),
        }}
      />
      <Section title="Alive">
        <Table
          label="Live executors"
          rows={alive}
          rowKey={rowKey}
          empty="No executor is alive."
          columns={[
            ...identity,
            figure('Threads', (executor) => executor.totalCores),
            figure('Running', (executor) => executor.activeTasks),
            ...work,
            figure('GC time', (executor) => executor.totalGCTime, formatDuration),
            figure('Input', (executor) => executor.totalInputBytes, formatBytes),
            figure('Shuffle read', (executor) => executor.totalShuffleRead, formatBytes),
            figure('Shuffle write', (executor) => executor.totalShuffleWrite, formatBytes),
            figure('Cached', (executor) => executor.memoryUsed, formatBytes),
            figure('On disk', (executor) => executor.diskUsed, formatBytes),
            figure('Resident', (executor) => executor.residentBytes, formatBytes),
          ]}
        />
      </Section>
      {dead.length > 0 && (
        <Section title="Dead">
          <Table
            label="Dead executors"
            rows={dead.toReversed()}
            rowKey={rowKey}
            columns={[
              ...identity,
              { title: 'Removed', cell: ({ removeTime }) => <Clock at={removeTime} /> },
              { title: 'Reason', kind: 'wide', cell: ({ removeReason }) => <LongText text={removeReason} /> },
              ...work,
              figure('Peak resident', (executor) => executor.peakMemoryMetrics.ProcessTreeOtherRSSMemory, formatBytes),
            ]}
          />
        </Section>
      )}
    </>
  );
}
