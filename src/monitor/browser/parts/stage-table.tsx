import type { StageData } from '../../rest/stages.js';
import { Clock, Elapsed, Link, LongText, Progress, Status, Volume, Waiting } from './basics.js';
import { Table, usePaged } from './table.js';

export function StageProgress({ stage }: { stage: StageData }) {
  const { numCompletedIndices, numActiveTasks, numFailedTasks, numTasks } = stage;
  return <Progress done={numCompletedIndices} active={numActiveTasks} failed={numFailedTasks} total={numTasks} />;
}

export function StageTable({ path, described = false }: { path: string; described?: boolean }) {
  const reply = usePaged<StageData>(path);
  const stages = reply.data;
  if (!stages) return <Waiting for={reply} />;
  const volume = (title: string, bytes: (stage: StageData) => number) =>
    stages.some(bytes) && {
      title,
      kind: 'number' as const,
      cell: (stage: StageData) => <Volume bytes={bytes(stage)} />,
    };
  return (
    <Table
      label="Stages"
      rows={stages}
      rowKey={({ stageId, attemptId }) => `${stageId}.${attemptId}`}
      paging={reply.paging}
      empty="No stage has run yet."
      columns={[
        { title: 'Stage', cell: ({ stageId, attemptId }) => (attemptId ? `${stageId}, retry ${attemptId}` : stageId) },
        {
          title: 'Name',
          kind: 'wide',
          cell: ({ stageId, attemptId, name, description, failureReason }) => (
            <>
              <Link to={['stages', stageId, attemptId]}>{name}</Link>
              {described && description && <div class="text faint">{description}</div>}
              <div class="error">
                <LongText text={failureReason} />
              </div>
            </>
          ),
        },
        { title: 'Status', cell: ({ status }) => <Status of={status} /> },
        { title: 'Submitted', cell: ({ submissionTime }) => <Clock at={submissionTime} /> },
        { title: 'Duration', kind: 'number', cell: (s) => <Elapsed from={s.submissionTime} to={s.completionTime} /> },
        { title: 'Tasks', cell: (stage) => <StageProgress stage={stage} /> },
        volume('Input', (stage) => stage.inputBytes),
        volume('Output', (stage) => stage.outputBytes),
        volume('Shuffle read', (stage) => stage.shuffleReadBytes),
        volume('Shuffle write', (stage) => stage.shuffleWriteBytes),
        volume('Spill', (stage) => stage.diskBytesSpilled),
      ]}
    />
  );
}
