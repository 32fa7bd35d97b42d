import type { Finding } from '../../findings.js';
import type { JobData } from '../../rest/jobs.js';
import { useApi } from '../api.js';
import { Clock, Elapsed, Link, LongText, Progress, Section, Status, Waiting } from '../parts/basics.js';
import { CancelButton } from '../parts/cancel-button.js';
import { Findings } from '../parts/findings.js';
import { type Column, Table, usePaged } from '../parts/table.js';

export function JobStatus({ job }: { job: JobData }) {
  return <Status of={job.cancelled ? 'CANCELLED' : job.status} />;
}

export function JobProgress({ job }: { job: JobData }) {
  const total = job.numTasks - job.numSkippedTasks;
  // A stage that is partly done from an earlier job runs fewer tasks than it has.
  const done = job.status === 'SUCCEEDED' ? total : Math.min(total, job.numCompletedIndices);
  return <Progress done={done} active={job.numActiveTasks} failed={job.numFailedTasks} total={total} />;
}

export function JobStages({ job: { numCompletedStages, numSkippedStages, stageIds } }: { job: JobData }) {
  return (
    <>
      {numCompletedStages} / {stageIds.length - numSkippedStages}
      {numSkippedStages > 0 && <span class="records">{numSkippedStages} skipped</span>}
    </>
  );
}

const columns: Column<JobData>[] = [
  { title: 'Job', cell: ({ jobId }) => jobId },
  {
    title: 'Action',
    kind: 'wide',
    cell: ({ jobId, name, description, jobGroup, failureReason, cancelled }) => (
      <>
        <Link to={['jobs', jobId]}>{name}</Link>
        {jobGroup && <span class="tag">{jobGroup}</span>}
        {description && <div class="text faint">{description}</div>}
        <div class="error">{!cancelled && <LongText text={failureReason} />}</div>
      </>
    ),
  },
  { title: 'Status', cell: (job) => <JobStatus job={job} /> },
  { title: 'Submitted', cell: ({ submissionTime }) => <Clock at={submissionTime} /> },
  { title: 'Duration', kind: 'number', cell: (job) => <Elapsed from={job.submissionTime} to={job.completionTime} /> },
  { title: 'Stages', cell: (job) => <JobStages job={job} /> },
  { title: 'Tasks', cell: (job) => <JobProgress job={job} /> },
];

export function JobsPage() {
  const running = usePaged<JobData>('/jobs?status=running');
  const ended = usePaged<JobData>('/jobs?status=succeeded&status=failed');
  const findings = useApi<Finding[]>('/findings');
  if (!ended.data || !running.data) return <Waiting for={ended} />;
  const rowKey = ({ jobId }: JobData) => jobId;
  return (
    <>
      <h1>Jobs</h1>
      <Findings of={findings.data} />
      {running.total > 0 && (
        <Section title="Running">
          <Table
            label="Running jobs"
            rows={running.data}
            rowKey={rowKey}
            paging={running.paging}
            columns={[...columns, { title: '', cell: (job) => <CancelButton job={job} /> }]}
          />
        </Section>
      )}
      <Section title="Ended">
        <Table
          label="Ended jobs"
          rows={ended.data}
          rowKey={rowKey}
          paging={ended.paging}
          columns={columns}
          empty="No job has ended yet. Each action, such as count or collect, starts one."
        />
      </Section>
    </>
  );
}
