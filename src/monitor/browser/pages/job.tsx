import type { Finding } from '../../findings.js';
import type { JobData, JobGraph } from '../../rest/jobs.js';
import { useApi } from '../api.js';
import { Clock, Elapsed, Facts, Section, Waiting } from '../parts/basics.js';
import { CancelButton } from '../parts/cancel-button.js';
import { Failure } from '../parts/failure.js';
import { Findings } from '../parts/findings.js';
import { StageGraph } from '../parts/stage-graph.js';
import { StageTable } from '../parts/stage-table.js';
import { Timeline } from '../parts/timeline.js';
import { JobProgress, JobStages, JobStatus } from './jobs.js';

export function JobPage({ id }: { id: string }) {
  const reply = useApi<JobData>(`/jobs/${id}`);
  return reply.data ? <Job job={reply.data} /> : <Waiting for={reply} />;
}

function Job({ job }: { job: JobData }) {
  const path = `/jobs/${job.jobId}`;
  const graph = useApi<JobGraph>(`${path}/graph`).data;
  const findings = useApi<Finding[]>(`${path}/findings`).data;
  const failed = graph?.stages.findLast(({ status }) => status === 'FAILED');
  return (
    <>
      <div class="title">
        <h1>
          Job {job.jobId} <span>{job.name}</span>
        </h1>
        <JobStatus job={job} />
        <CancelButton job={job} />
      </div>
      {job.description && <p class="lead text">{job.description}</p>}
      <Facts
        of={{
          Submitted: <Clock at={job.submissionTime} />,
          Duration: <Elapsed from={job.submissionTime} to={job.completionTime} />,
          Stages: <JobStages job={job} />,
          Tasks: <JobProgress job={job} />,
          Group: job.jobGroup,
        }}
      />
      <Failure reason={job.failureReason} path={failed && `/stages/${failed.stageId}/${failed.attemptId}`} />
      <Findings of={findings} />
      {graph && graph.stages.length > 0 && (
        <Section title="Stage graph" note={graph.stages.length > 1 && 'Arrows between stages are shuffles'}>
          <StageGraph graph={graph} />
        </Section>
      )}
      <Timeline path={path} />
      <Section title="Stages">
        <StageTable path={`${path}/stages`} />
      </Section>
    </>
  );
}
