/** Rows of cells as a Markdown table whose columns also line up in a terminal. The first row is the header. */
export function table(rows: string[][]): string {
  const widths = rows[0].map((_, column) => Math.max(3, ...rows.map((row) => row[column].length)));
  const line = (row: string[]) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  return [rows[0], widths.map((width) => '-'.repeat(width)), ...rows.slice(1)].map(line).join('\n');
}

export type Target = { measure: string; value: number; unit?: string } & ({ atLeast: number } | { atMost: number });

export const isMet = (target: Target): boolean =>
  'atLeast' in target ? target.value >= target.atLeast : target.value <= target.atMost;

/** Measured values beside their targets. The unit is `×` unless given. */
export function targetTable(targets: Target[]): string {
  const row = ({ unit = '×', ...target }: Target) => [
    target.measure,
    target.value.toFixed(2) + unit,
    'atLeast' in target ? `at least ${target.atLeast}${unit}` : `at most ${target.atMost}${unit}`,
    isMet(target) ? 'yes' : 'NO',
  ];
  return table([['Measure', 'Measured', 'Target', 'Met'], ...targets.map(row)]);
}
