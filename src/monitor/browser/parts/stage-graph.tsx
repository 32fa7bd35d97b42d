import { Graph, layout } from '@dagrejs/dagre';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { JobGraph } from '../../rest/jobs.js';
import { formatCount, plural } from '../../units.js';
import { useScope } from '../api.js';
import { hrefOf, toneOf } from './basics.js';

type GraphStage = JobGraph['stages'][number];
type Point = { x: number; y: number };
type Box = { id: number; parentIds: number[]; width: number; height: number };

const RDD = { width: 216, height: 40 };
const PADDING = 14;
const HEADING = 36;
const FOOTNOTE = 20;

/** Places boxes so that arrows run one way. Positions are of top left corners. */
function arrange(boxes: Box[], rankdir: 'TB' | 'LR', ranksep: number) {
  const graph = new Graph().setGraph({ rankdir, ranksep, nodesep: 16 });
  for (const { id, width, height } of boxes) graph.setNode(`${id}`, { width, height });
  for (const { id, parentIds } of boxes) {
    for (const parent of parentIds) if (graph.hasNode(`${parent}`)) graph.setEdge(`${parent}`, `${id}`, {});
  }
  if (boxes.length > 0) layout(graph);
  const corners = boxes.map(({ id, width, height }) => {
    const { x, y } = graph.node(`${id}`) as Point;
    return `translate(${x - width / 2} ${y - height / 2})`;
  });
  const arrows = graph.edges().map((edge) => curve(graph.edge(edge).points));
  const { width = 0, height = 0 } = graph.graph() as { width?: number; height?: number };
  return { corners, arrows, width, height };
}

function curve([first, ...rest]: Point[]) {
  const steps = rest.map((point, i) => {
    const next = rest[i + 1];
    if (!next) return `L${point.x} ${point.y}`;
    return `Q${point.x} ${point.y} ${(point.x + next.x) / 2} ${(point.y + next.y) / 2}`;
  });
  return `M${first.x} ${first.y}${steps.join('')}`;
}

function arrangeJob(stages: GraphStage[]) {
  const inner = stages.map(({ rdds }) =>
    arrange(
      rdds.map((rdd) => ({ ...rdd, ...RDD })),
      'TB',
      18,
    ),
  );
  const boxes = stages.map(({ stageId, parentIds, omittedRdds }, i) => ({
    id: stageId,
    parentIds,
    width: Math.max(RDD.width, inner[i].width) + 2 * PADDING,
    height: HEADING + inner[i].height + PADDING + (omittedRdds > 0 ? FOOTNOTE : 0),
  }));
  return { inner, boxes, outer: arrange(boxes, 'LR', 56) };
}

const clipped = (text: string, length: number) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);

const Arrows = ({ paths }: { paths: string[] }) => (
  <>
    {paths.map((path) => (
      <path class="arrow" d={path} marker-end="url(#arrowhead)" />
    ))}
  </>
);

export function StageGraph({ graph: { stages, omittedStages } }: { graph: JobGraph }) {
  const { appId } = useScope();
  // A job's shape never changes, only its stages' states.
  const { inner, boxes, outer } = useMemo(() => arrangeJob(stages), []);
  const scroller = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => scroller.current!.scrollTo(outer.width, 0), []);
  return (
    <div class="card">
      <div class="scroller drawing" ref={scroller}>
        <svg class="graph" width={outer.width + 4} height={outer.height + 4} role="group" aria-label="Stage graph">
          <marker id="arrowhead" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="5" markerHeight="5" orient="auto">
            <path d="M0 0L8 4L0 8z" />
          </marker>
          <g transform="translate(2 2)">
            <Arrows paths={outer.arrows} />
            {stages.map((stage, i) => {
              const { stageId, status, rdds, omittedRdds } = stage;
              const { width, height } = boxes[i];
              const counts = `${formatCount(stage.numCompletedIndices)} / ${formatCount(stage.numTasks)}`;
              const top = HEADING + (omittedRdds > 0 ? FOOTNOTE : 0);
              return (
                <a key={stageId} href={hrefOf(appId, ['stages', stageId])}>
                  <g class={`stage ${toneOf(status)} ${status.toLowerCase()}`} transform={outer.corners[i]}>
                    <rect class="frame" width={width} height={height} rx="10" />
                    <text class="heading" x={PADDING} y="23">
                      Stage {stageId}
                    </text>
                    <text class="tone" x={width - PADDING} y="23" text-anchor="end">
                      {status === 'ACTIVE' || status === 'COMPLETE' ? counts : status.toLowerCase()}
                    </text>
                    {omittedRdds > 0 && (
                      <text class="place" x={width / 2} y={HEADING + 8} text-anchor="middle">
                        {plural(omittedRdds, 'earlier step')}
                      </text>
                    )}
                    <g transform={`translate(${PADDING} ${top})`}>
                      <Arrows paths={inner[i].arrows} />
                      {rdds.map((rdd, j) => (
                        <RddBox rdd={rdd} corner={inner[i].corners[j]} />
                      ))}
                    </g>
                  </g>
                </a>
              );
            })}
          </g>
        </svg>
      </div>
      {omittedStages > 0 && <p class="footnote">{plural(omittedStages, 'earlier stage')} not drawn.</p>}
    </div>
  );
}

function RddBox({ rdd, corner }: { rdd: GraphStage['rdds'][number]; corner: string }) {
  const mark = rdd.cached ? 'cached' : rdd.storageLevel && 'to cache';
  const title = rdd.name ? `${rdd.operation}: ${rdd.name}` : rdd.operation;
  return (
    <g class={`rdd ${rdd.cached ? 'cached' : ''} ${rdd.computed ? '' : 'spared'}`} transform={corner}>
      <title>{`RDD ${rdd.id}, ${title} at ${rdd.callSite}, ${plural(rdd.numPartitions, 'partition')}`}</title>
      <rect {...RDD} rx="6" />
      <text x="10" y="17">
        {clipped(title, 28)}
      </text>
      <text class="place" x="10" y="32">
        {clipped(rdd.callSite, mark ? 22 : 30)}
      </text>
      {mark && (
        <text class="mark" x={RDD.width - 10} y="32" text-anchor="end">
          {mark}
        </text>
      )}
    </g>
  );
}
