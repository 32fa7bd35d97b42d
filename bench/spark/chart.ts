import { type Results, speedUp } from './results.js';

const [WIDTH, LEFT, RIGHT, TOP, ROW, BAR] = [720, 120, 60, 70, 38, 13];
const series = [
  { kind: 'whole', label: 'whole process', colour: '#c2410c' },
  { kind: 'warm', label: 'warm', colour: '#1d4ed8' },
] as const;

/** Bars of Firesteel's speed over Spark's, as SVG. The scale is logarithmic, and a loss points left of 1×. */
export function chart(results: Results): string {
  const rows = Object.entries(results.workloads).filter(([, row]) => row.spark && row.firesteel);
  const ratios = rows.flatMap(([, row]) => series.map(({ kind }) => speedUp(row, kind))).filter(Number.isFinite);
  const low = Math.floor(Math.log2(Math.min(1, ...ratios)));
  const high = Math.ceil(Math.log2(Math.max(2, ...ratios)));
  const x = (ratio: number) => Math.round(LEFT + ((Math.log2(ratio) - low) / (high - low)) * (WIDTH - LEFT - RIGHT));
  const bottom = TOP + rows.length * ROW;
  const text = (left: number, top: number, words: string, more = '') =>
    `<text x="${left}" y="${top}"${more}>${words}</text>`;
  const box = (left: number, top: number, width: number, colour: string) =>
    `<rect x="${left}" y="${top}" width="${width}" height="${BAR}" fill="${colour}"/>`;

  const grid = Array.from({ length: high - low + 1 }, (_, step) => 2 ** (low + step)).flatMap((ratio) => [
    `<path d="M${x(ratio)} ${TOP - 6}V${bottom}" stroke="${ratio === 1 ? '#333' : '#ddd'}"/>`,
    text(x(ratio), bottom + 16, ratio === 1 ? '1× (Spark)' : `${ratio}×`, ' text-anchor="middle"'),
  ]);
  const legend = series.flatMap(({ label, colour }, i) => [
    box(LEFT + i * 130, 38, BAR, colour),
    text(LEFT + i * 130 + 18, 49, label),
  ]);
  const bars = rows.flatMap(([name, row], i) => [
    text(LEFT - 10, TOP + i * ROW + 18, name, ' text-anchor="end"'),
    ...series.flatMap(({ kind, colour }, j) => {
      const [ratio, top] = [speedUp(row, kind), TOP + i * ROW + j * (BAR + 2)];
      if (!Number.isFinite(ratio)) return [];
      const [from, to] = [x(Math.min(1, ratio)), x(Math.max(1, ratio))];
      return [box(from, top, to - from, colour), text(to + 5, top + 11, `${ratio.toFixed(1)}×`)];
    }),
  ]);
  const title = "Firesteel's speed over Spark's Java RDD API (logarithmic; longer is faster)";
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + 28}" font-family="sans-serif" font-size="12" role="img">`,
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(LEFT, 24, title, ' font-size="14" font-weight="bold"'),
    ...grid,
    ...legend,
    ...bars,
    '</svg>\n',
  ].join('\n');
}
