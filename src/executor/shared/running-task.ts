import type { Task } from '../task.js';

/** The task that this thread is running. The program's code has no other way to find it. */
export const running: { task?: Task } = {};
