export const logLevels = ['ALL', 'TRACE', 'DEBUG', 'INFO', 'WARN', 'ERROR', 'FATAL', 'OFF'] as const;
export type LogLevel = (typeof logLevels)[number];

let threshold = logLevels.indexOf('WARN');
const warned = new Set<string>();

export function setLogLevel(level: LogLevel): void {
  threshold = logLevels.indexOf(level);
}

function write(level: LogLevel, message: string): void {
  if (logLevels.indexOf(level) >= threshold) process.stderr.write(`firesteel ${level}: ${message}\n`);
}

/** The engine's log. It goes to stderr, because stdout belongs to the program. */
export const log = {
  debug: (message: string): void => write('DEBUG', message),
  info: (message: string): void => write('INFO', message),
  warn: (message: string): void => write('WARN', message),
  error: (message: string): void => write('ERROR', message),
  warnOnce(message: string): void {
    if (!warned.has(message)) write('WARN', message);
    warned.add(message);
  },
};
