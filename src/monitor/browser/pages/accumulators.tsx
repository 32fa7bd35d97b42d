import type { AccumulatorData, StageAccumulatorData } from '../../rest/accumulators.js';
import { formatCount } from '../../units.js';
import { useScope } from '../api.js';
import { Link, LongText, Nothing, Waiting } from '../parts/basics.js';
import { Plot } from '../parts/plot.js';
import { type Column, Pager, Table, usePaged } from '../parts/table.js';

const PER_PAGE = 10;

export function shareColumns(rows: StageAccumulatorData[]): (Column<StageAccumulatorData> | false)[] {
  return [
    { title: 'Tasks', kind: 'number', cell: ({ tasks }) => formatCount(tasks) },
    rows.some(({ added }) => added !== undefined) && {
      title: 'Sum of shares',
      kind: 'number',
      cell: ({ added }) => added ?? <Nothing />,
    },
    {
      title: 'Value after',
      kind: 'number',
      cell: ({ value }) => (
        <div class="share">
          <LongText text={value} />
        </div>
      ),
    },
  ];
}

export function AccumulatorsPage() {
  const reply = usePaged<AccumulatorData>('/accumulators', PER_PAGE);
  const { started } = useScope();
  if (!reply.data) return <Waiting for={reply} />;
  const lastChange = Math.max(...reply.data.map(({ points }) => points.at(-1)?.[0] ?? started));
  return (
    <>
      <h1>Accumulators</h1>
      {reply.total === 0 && (
        <p class="card empty">
          None yet. Those that have a name show here, such as <code>sc.longAccumulator('bad rows')</code>.
        </p>
      )}
      {reply.data.map((accumulator) => (
        <Accumulator key={accumulator.id} {...accumulator} during={[started, lastChange]} />
      ))}
      <Pager {...reply.paging} length={PER_PAGE} />
    </>
  );
}

function Accumulator({ name, value, points, stages, during }: AccumulatorData & { during: [number, number] }) {
  const numeric = points.length > 0;
  return (
    <section class="accumulator" aria-label={name}>
      <div class="card">
        <h2 class="text">{name}</h2>
        <output class={numeric ? 'figure' : 'text'}>{value}</output>
        {points.length > 1 && <Plot points={points} during={during} label={`${name} over time`} />}
      </div>
      <Table
        label={`${name} by stage`}
        rows={stages.toReversed()}
        rowKey={({ stageId, attemptId }) => `${stageId}.${attemptId}`}
        empty="No stage that is still remembered has changed it."
        columns={[
          { title: 'Stage', cell: ({ stageId }) => stageId },
          {
            title: 'Name',
            kind: 'wide',
            cell: ({ stageId, attemptId, stageName }) => <Link to={['stages', stageId, attemptId]}>{stageName}</Link>,
          },
          ...shareColumns(stages),
        ]}
      />
    </section>
  );
}
