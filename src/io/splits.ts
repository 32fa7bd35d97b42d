import { fileSettings } from '../config/settings/files.js';
import type { FormatJob } from './formats.js';
import { inParallel } from './in-parallel.js';
import { fileSystemOf } from './systems/file-system-of.js';
import type { FileStatus } from './systems/file-system.js';
import { isLocal } from './systems/paths.js';

/** Stands for the records of a file that start at `start` or later, and before `end`. */
export interface FilePiece {
  file: FileStatus;
  start: number;
  end: number;
}

export interface FileSplit {
  pieces: FilePiece[];
  hosts?: string[];
}

/** The last piece of a file may be this much larger than the others, as in Hadoop. */
const SLACK = 1.1;

/** Opening a file takes about as long as reading this many bytes of it. */
const openingCost = (file: FileStatus): number => (isLocal(file.path) ? 8 * 1024 : 512 * 1024);

/** Cuts large files and packs small ones, keeping their order. */
export async function planSplits(
  files: FileStatus[],
  canSplit: (file: FileStatus) => boolean,
  job: FormatJob,
): Promise<FileSplit[]> {
  const most = job.config.get(fileSettings.maxPartitionBytes);
  const share = (total: number): number => Math.max(1, Math.min(most, Math.floor(total / job.numPartitions)));
  const pieceBytes = share(files.reduce((sum, file) => sum + file.size, 0));
  const pieces = files.flatMap((file) => cut(file, canSplit(file) && !file.sequential ? pieceBytes : Infinity));

  const costOf = ({ file, start, end }: FilePiece): number => end - start + openingCost(file);
  const splitCost = share(pieces.reduce((sum, piece) => sum + costOf(piece), 0));
  const splits: FileSplit[] = [];
  let room = 0;
  for (const piece of pieces) {
    if (costOf(piece) > room || piece.start > 0) {
      splits.push({ pieces: [] });
      room = splitCost;
    }
    splits.at(-1)!.pieces.push(piece);
    room -= costOf(piece);
  }

  await inParallel(splits, async (split) => {
    const [{ file, start, end }] = split.pieces;
    const hosts = await (await fileSystemOf(file.path, job.config)).hostsOf?.(file, Math.floor((start + end) / 2));
    if (hosts?.length) split.hosts = hosts;
  });
  return splits;
}

function cut(file: FileStatus, pieceBytes: number): FilePiece[] {
  const pieces: FilePiece[] = [];
  let start = 0;
  for (; file.size - start > pieceBytes * SLACK; start += pieceBytes) {
    pieces.push({ file, start, end: start + pieceBytes });
  }
  return [...pieces, { file, start, end: file.size }];
}
