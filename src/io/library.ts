// The built-in formats. Every task thread loads this, so they import other packages only when they need them.
export { BinaryFileInput, BinaryRecordInput, WholeTextInput } from './binary/whole-file-inputs.js';
export { CheckpointInput, CheckpointOutput } from './checkpoint.js';
export { CsvInput } from './csv/csv-input.js';
export { CsvOutput } from './csv/csv-output.js';
export { JsonInput, JsonOutput } from './json/json-formats.js';
export { ParquetInput, ParquetOutput } from './parquet/parquet-formats.js';
export { ObjectInput, ObjectOutput } from './sequence/object-formats.js';
export { SequenceInput, SequenceOutput } from './sequence/sequence-formats.js';
export { TextInput } from './text/text-input.js';
export { TextOutput } from './text/text-output.js';
