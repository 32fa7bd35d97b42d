import type { Span, Timeline as TimelineData } from '../../rest/timeline.js';
import { formatDuration, plural } from '../../units.js';
import { useApi } from '../api.js';
import { timeTicks, useWidth } from './axis.js';
import { executorName, Section, toneOf } from './basics.js';

const LEFT = 104;
const RIGHT = 28;
const AXIS = 24;
const GAP = 10;
const STAGE_COLOURS = 4;

/** The tasks of a job or a stage, by executor. */
export function Timeline({ path }: { path: string }) {
  const { data } = useApi<TimelineData>(`${path}/timeline`);
  if (!data?.executors.length) return null;
  const spans = data.executors.flatMap(({ lanes }) => lanes.flat());
  const stageIds = [...new Set(spans.map(({ stageId }) => stageId))].sort((a, b) => a - b);
  const colourOf = ({ status, stageId }: Pick<Span, 'status' | 'stageId'>) =>
    status === 'SUCCESS' ? `series-${stageIds.indexOf(stageId) % STAGE_COLOURS}` : toneOf(status);
  const legend = (
    <ul class="legend">
      {stageIds.length <= STAGE_COLOURS &&
        stageIds.map((stageId) => <li class={colourOf({ status: 'SUCCESS', stageId })}>stage {stageId}</li>)}
      {['RUNNING', 'FAILED', 'KILLED']
        .filter((status) => spans.some((span) => span.status === status))
        .map((status) => (
          <li class={toneOf(status)}>{status.toLowerCase()}</li>
        ))}
    </ul>
  );
  return (
    <Section title="Timeline" note={legend}>
      <div class="card">
        <Lanes data={data} colourOf={colourOf} />
        {data.omittedTasks > 0 && (
          <p class="footnote">{plural(data.omittedTasks, 'task')} on further threads not drawn.</p>
        )}
      </div>
    </Section>
  );
}

function Lanes({ data: { start, end, executors }, colourOf }: { data: TimelineData; colourOf(span: Span): string }) {
  const [element, width] = useWidth();
  const length = Math.max(1, end - start);
  const x = (time: number) => LEFT + ((time - start) / length) * (width - LEFT - RIGHT);
  const laneHeight = executors.reduce((sum, { lanes }) => sum + lanes.length, 0) > 16 ? 10 : 18;
  let height = AXIS + GAP;
  const tops = executors.map(
    ({ lanes }) => (height += lanes.length * laneHeight + GAP) - lanes.length * laneHeight - GAP,
  );
  return (
    <div ref={element}>
      <svg class="timeline" width={width} height={height + 4} role="img" aria-label="Tasks over time, by executor">
        {timeTicks(length, Math.floor(width / 120)).map((tick) => (
          <g class="tick" transform={`translate(${x(start + tick)} 0)`}>
            <line y1={AXIS + 2} y2={height - 4} />
            <text y={AXIS - 4} text-anchor="middle">
              {formatDuration(tick)}
            </text>
          </g>
        ))}
        {executors.map(({ id, lanes }, index) => (
          <g key={id} transform={`translate(0 ${tops[index]})`}>
            <text x="16" y={(lanes.length * laneHeight) / 2 + 3}>
              {executorName(id)}
            </text>
            {lanes.map((spans, lane) =>
              spans.map((span) => (
                <rect
                  class={colourOf(span)}
                  x={x(span.start)}
                  y={lane * laneHeight}
                  width={Math.max(1.5, x(span.end) - x(span.start) - 1)}
                  height={laneHeight - 3}
                  rx="2"
                >
                  <title>{describe(span)}</title>
                </rect>
              )),
            )}
          </g>
        ))}
      </svg>
    </div>
  );
}

function describe({ stageId, partition, tasks, status, start, end }: Span) {
  const what = tasks > 1 ? plural(tasks, 'task') : `partition ${partition}`;
  return `Stage ${stageId}, ${what}: ${status.toLowerCase()}, ${formatDuration(end - start)}`;
}
