import { StateError } from '../../config/errors.js';
import type { Task } from '../task.js';
import { running } from './running-task.js';

/** What a function can learn of the task that runs it. */
export class TaskContext {
  readonly #task: Task;

  private constructor(task: Task) {
    this.#task = task;
  }

  /** The running task's context. It throws on the driver. */
  static get(): TaskContext {
    if (!running.task) throw new StateError('TaskContext.get() works only inside a function that a task runs.');
    return new TaskContext(running.task);
  }

  get partitionId(): number {
    return this.#task.spec.partition;
  }

  get stageId(): number {
    return this.#task.spec.stageId;
  }

  /** 0 for the first try at this partition. */
  get attemptNumber(): number {
    return this.#task.spec.attempt;
  }

  /** Unique to this attempt within the application. */
  get taskAttemptId(): number {
    return this.#task.spec.taskId;
  }

  /** Aborts when the task is cancelled. A task that does not stop soon after loses its thread. */
  get signal(): AbortSignal {
    return this.#task.signal;
  }

  /** Runs, and is awaited, when the task ends for any reason. The last one added runs first. */
  addTaskCompletionListener(listener: (context: TaskContext) => unknown): this {
    this.#task.completionListeners.push(() => listener(this));
    return this;
  }
}
