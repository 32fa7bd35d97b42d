import type { Finding } from '../../findings.js';
import type { StageAccumulatorData } from '../../rest/accumulators.js';
import type { StageData } from '../../rest/stages.js';
import { formatBytes, formatCount, formatDuration } from '../../units.js';
import { useApi } from '../api.js';
import { Clock, Elapsed, Facts, Link, LongText, Notice, Section, Status, Volume, Waiting } from '../parts/basics.js';
import { Failure } from '../parts/failure.js';
import { Findings } from '../parts/findings.js';
import { QuantileTable } from '../parts/quantile-table.js';
import { StageProgress } from '../parts/stage-table.js';
import { Table } from '../parts/table.js';
import { TaskTable } from '../parts/task-table.js';
import { Timeline } from '../parts/timeline.js';
import { shareColumns } from './accumulators.js';

interface Overview {
  jobIds: number[];
  accumulators: StageAccumulatorData[];
  executorSummary: NonNullable<StageData['executorSummary']>;
  findings: Finding[];
}

const MAX_JOB_LINKS = 8;

export function StagePage({ id, attempt }: { id: string; attempt?: string }) {
  const reply = useApi<StageData[]>(`/stages/${id}?details=false&withSummaries=true`);
  if (!reply.data) return <Waiting for={reply} />;
  const stage = reply.data.findLast(({ attemptId }) => attempt === undefined || `${attemptId}` === attempt);
  if (!stage) return <Notice>This stage has no attempt {attempt}.</Notice>;
  return <Stage key={stage.attemptId} stage={stage} attempts={reply.data.map(({ attemptId }) => attemptId)} />;
}

function Stage({ stage, attempts }: { stage: StageData; attempts: number[] }) {
  const { stageId, attemptId, taskMetricsDistributions: summary } = stage;
  const path = `/stages/${stageId}/${attemptId}`;
  const overview = useApi<Overview>(`${path}/overview`).data;
  const { jobIds = [], accumulators = [], executorSummary = {}, findings } = overview ?? {};
  const volume = (bytes: number, records = 0) => bytes + records > 0 && <Volume bytes={bytes} records={records} />;
  return (
    <>
      <div class="title">
        <h1>
          Stage {stageId} <span>{stage.name}</span>
        </h1>
        <Status of={stage.status} />
      </div>
      {stage.description && <p class="lead text">{stage.description}</p>}
      <Facts
        of={{
          [jobIds.length > 1 ? 'Jobs' : 'Job']:
            jobIds.length > 0 &&
            jobIds.slice(0, MAX_JOB_LINKS).map((jobId) => <Link to={['jobs', jobId]}>{jobId}</Link>),
          Attempts:
            attempts.length > 1 &&
            attempts.map((each) => (
              <Link to={['stages', stageId, each]} current={each === attemptId}>
                {each}
              </Link>
            )),
          Submitted: <Clock at={stage.submissionTime} />,
          Duration: <Elapsed from={stage.submissionTime} to={stage.completionTime} />,
          Tasks: <StageProgress stage={stage} />,
          'Run time of tasks': formatDuration(stage.executorRunTime),
          Input: volume(stage.inputBytes, stage.inputRecords),
          Output: volume(stage.outputBytes, stage.outputRecords),
          'Shuffle read': volume(stage.shuffleReadBytes, stage.shuffleReadRecords),
          'Shuffle write': volume(stage.shuffleWriteBytes, stage.shuffleWriteRecords),
          Spill: volume(stage.diskBytesSpilled),
          Closure: formatBytes(stage.closureBytes),
        }}
      />
      {stage.status === 'SKIPPED' && (
        <Notice>This stage did not run: its output was there already, or its job ended first.</Notice>
      )}
      <Failure reason={stage.failureReason} path={path} />
      <Findings of={findings} linked={false} />
      {accumulators.length > 0 && (
        <Section title="Accumulators" note="Each task's share is in the table of tasks">
          <Table
            label="Accumulators"
            rows={accumulators}
            rowKey={({ id }) => id}
            columns={[
              {
                title: 'Name',
                cell: ({ name }) => (
                  <div class="share">
                    <LongText text={name} />
                  </div>
                ),
              },
              ...shareColumns(accumulators),
              { title: '', kind: 'wide', cell: () => null },
            ]}
          />
        </Section>
      )}
      <div class="pair">
        {summary && (
          <Section title="Quantiles" note="Of the tasks that succeeded">
            <QuantileTable summary={summary} />
          </Section>
        )}
        {Object.keys(executorSummary).length > 0 && (
          <Section title="By executor">
            <ExecutorSummary summaries={executorSummary} />
          </Section>
        )}
      </div>
      <Timeline path={path} />
      {overview && <TaskTable stage={stage} accumulators={accumulators} />}
    </>
  );
}

function ExecutorSummary({ summaries }: { summaries: Overview['executorSummary'] }) {
  const rows = Object.entries(summaries).map(([id, summary]) => ({ id, ...summary }));
  type Row = (typeof rows)[number];
  const figure = (title: string, of: (row: Row) => number, format: (value: number) => string) =>
    rows.some(of) && { title, kind: 'number' as const, sort: of, cell: (row: Row) => format(of(row)) };
  return (
    <Table
      label="By executor"
      rows={rows}
      rowKey={({ id }) => id}
      columns={[
        { title: 'Executor', sort: ({ id }) => id, cell: ({ id }) => id },
        figure('Done', (row) => row.succeededTasks, formatCount),
        figure('Failed', (row) => row.failedTasks, formatCount),
        figure('Task time', (row) => row.taskTime, formatDuration),
        figure('Read', (row) => row.inputBytes + row.shuffleRead, formatBytes),
        figure('Written', (row) => row.outputBytes + row.shuffleWrite, formatBytes),
        figure('Spill', (row) => row.diskBytesSpilled, formatBytes),
      ]}
    />
  );
}
