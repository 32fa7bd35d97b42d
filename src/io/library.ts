// The built-in formats. Every task thread loads this, so they import other packages only when they need them.
export { TextInput } from './text/text-input.js';
export { TextOutput } from './text/text-output.js';
