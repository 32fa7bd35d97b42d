/** FINISHED, FAILED, KILLED and LOST are final. LOST means that the outcome is unknown. */
export type SparkAppState = 'UNKNOWN' | 'SUBMITTED' | 'RUNNING' | 'FINISHED' | 'FAILED' | 'KILLED' | 'LOST';

/** What `submit` tells the launcher that started it, as a line of JSON. */
export interface LauncherReport {
  state?: SparkAppState;
  appId?: string;
  name?: string;
  error?: string;
}

export const LAUNCHER_VARIABLE = 'FIRESTEEL_LAUNCHER';
export const REPORT_DESCRIPTOR = 3;

let launched: boolean | undefined;

/** Whether a launcher started this process. The program's own children do not inherit the answer. */
export function wasLaunched(): boolean {
  launched ??= LAUNCHER_VARIABLE in process.env;
  delete process.env[LAUNCHER_VARIABLE];
  return launched;
}

export function tellLauncher(report: LauncherReport): void {
  if (!wasLaunched()) return;
  try {
    // An import of node:fs loads its streams and promises, which --help has no time for.
    process.getBuiltinModule('node:fs').writeSync(REPORT_DESCRIPTOR, `${JSON.stringify(report)}\n`);
  } catch {
    // The application outlives a launcher that has gone.
  }
}
