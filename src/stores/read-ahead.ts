import { setImmediate as nextTurn } from 'node:timers/promises';

/** Gives the event loop a turn. Otherwise a request that was just made would wait behind the task's own work. */
export const letRequestLeave = (): Promise<void> => nextTurn();

/** Converts each page while the next is being fetched. At most two pages are held. */
export async function* readAhead<Page, T>(pages: AsyncGenerator<Page>, convert: (page: Page) => T): AsyncGenerator<T> {
  try {
    for (let current = await pages.next(); !current.done;) {
      const next = pages.next();
      next.catch(() => {}); // It is thrown below, unless the reader stops first.
      await letRequestLeave();
      yield convert(current.value);
      current = await next;
    }
  } finally {
    await pages.return(undefined);
  }
}
