import { createRequire } from 'node:module';

// Importing it makes Node start its scanner for CommonJS exports, which takes longer than the rest of --help.
export const commander = createRequire(import.meta.url)('commander') as typeof import('commander');
