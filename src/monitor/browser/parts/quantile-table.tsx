import type { TaskSummary } from '../../rest/tasks.js';
import { formatBytes, formatCount, formatDuration } from '../../units.js';
import { Table } from './table.js';

type Row = [name: string, values: number[], format: (value: number) => string, evenIfZero?: boolean];

const titles = ['Min', '25%', 'Median', '75%', 'Max'];

export function QuantileTable({ summary }: { summary: TaskSummary }) {
  const { inputMetrics, outputMetrics, shuffleReadMetrics, shuffleWriteMetrics } = summary;
  const rows: Row[] = [
    ['Duration', summary.duration, formatDuration, true],
    ['Run time', summary.executorRunTime, formatDuration, true],
    ['Starting and reporting', summary.schedulerDelay, formatDuration],
    ['GC time', summary.jvmGcTime, formatDuration, true],
    ['Input', inputMetrics.bytesRead, formatBytes],
    ['Input records', inputMetrics.recordsRead, formatCount],
    ['Output', outputMetrics.bytesWritten, formatBytes],
    ['Output records', outputMetrics.recordsWritten, formatCount],
    ['Shuffle read', shuffleReadMetrics.readBytes, formatBytes],
    ['Shuffle read records', shuffleReadMetrics.readRecords, formatCount],
    ['Fetch wait', shuffleReadMetrics.fetchWaitTime, formatDuration],
    ['Shuffle write', shuffleWriteMetrics.writeBytes, formatBytes],
    ['Shuffle write records', shuffleWriteMetrics.writeRecords, formatCount],
    ['Spill', summary.diskBytesSpilled, formatBytes],
    ['Peak memory', summary.peakExecutionMemory, formatBytes],
  ];
  return (
    <Table
      label="Quantiles"
      rows={rows.filter(([, values, , evenIfZero]) => evenIfZero || values.some(Boolean))}
      rowKey={([name]) => name}
      columns={[
        { title: 'Per task', cell: ([name]) => name },
        ...titles.map((title, i) => ({
          title,
          kind: 'number' as const,
          cell: ([, values, format]: Row) => format(values[i]),
        })),
        { title: 'Spread', cell: ([, values]) => <BoxPlot values={values} /> },
      ]}
    />
  );
}

/** From zero to the maximum, so that a long tail shows at a glance. */
function BoxPlot({ values }: { values: number[] }) {
  const [min, lower, median, upper, max] = values.map((value) => 2 + (136 * value) / (values[4] || 1));
  return (
    <svg class="box-plot" width="140" height="12" aria-hidden="true">
      <path d={`M${min} 6H${max}M${min} 3v6M${max} 3v6`} />
      <rect x={lower} y="1" width={upper - lower} height="10" rx="2" />
      <path class="median" d={`M${median} 0v12`} />
    </svg>
  );
}
