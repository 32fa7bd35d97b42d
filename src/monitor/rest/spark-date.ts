/** Such as `2015-02-03T16:42:40.000GMT`. */
export function sparkDate(time: number): string;
export function sparkDate(time: number | undefined): string | undefined;
export function sparkDate(time: number | undefined): string | undefined {
  return time === undefined ? undefined : new Date(time).toISOString().replace('Z', 'GMT');
}
