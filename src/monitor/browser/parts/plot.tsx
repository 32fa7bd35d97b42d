import { formatDuration } from '../../units.js';
import { roundStep, timeTicks, useWidth } from './axis.js';

const HEIGHT = 190;
const MARGIN = { left: 60, right: 28, top: 16, bottom: 28 };
const compact = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 4 });
const tickLabel = (value: number) => (Math.abs(value) < 1e15 ? compact.format(value) : value.toExponential(1));

interface PlotProps {
  points: [number, number][];
  label: string;
  /** The times at the two ends of the axis. */
  during: [number, number];
}

/** A value over time, drawn in steps because it holds between updates. */
export function Plot({ points, label, during: [start, end] }: PlotProps) {
  const [element, width] = useWidth();
  const length = Math.max(1, end - start);
  const values = points.map(([, value]) => value);
  const [least, most] = [Math.min(0, ...values), Math.max(0, ...values)];
  const step = Math.max(values.every(Number.isInteger) ? 1 : 0, roundStep(most / 2 - least / 2 || 1, 2.5));
  const [low, high] = [Math.floor(least / step), Math.max(Math.ceil(most / step), least < 0 ? 0 : 1)];
  const x = (time: number) => MARGIN.left + ((time - start) / length) * (width - MARGIN.left - MARGIN.right);
  const y = (value: number) =>
    MARGIN.top + ((high - value / step) / (high - low)) * (HEIGHT - MARGIN.top - MARGIN.bottom);
  const steps = points.map(([time, value]) => `H${x(time)}V${y(value)}`).join('');
  const [[firstTime], [lastTime, lastValue]] = [points[0], points.at(-1)!];
  return (
    <div ref={element} class="plot">
      <svg width={width} height={HEIGHT} role="img" aria-label={label}>
        {Array.from({ length: high - low + 1 }, (_, i) => (low + i) * step).map((value) => (
          <g class="tick" transform={`translate(0 ${y(value)})`}>
            <line x1={MARGIN.left} x2={width - MARGIN.right} />
            <text x={MARGIN.left - 8} y="4" text-anchor="end">
              {tickLabel(value)}
            </text>
          </g>
        ))}
        {timeTicks(length, Math.floor(width / 110)).map((tick) => (
          <g class="tick">
            <text x={x(start + tick)} y={HEIGHT - 9} text-anchor="middle">
              {formatDuration(tick)}
            </text>
          </g>
        ))}
        <path class="area" d={`M${x(firstTime)} ${y(0)}${steps}H${x(end)}V${y(0)}z`} />
        <path class="line" d={`M${x(firstTime)} ${y(values[0])}${steps}H${x(end)}`} />
        <circle cx={x(lastTime)} cy={y(lastValue)} r="3.5" />
      </svg>
    </div>
  );
}
