const TICKS = 10;

/**
 * Calls `expire` after `ms` of waiting, unless the returned function is called first. Requests are under way while a
 * task computes, and a plain timer would blame the server for that time: here any stretch of it costs just one tick.
 */
export function deadline(ms: number, expire: (why: string) => void): () => void {
  let ticks = 0;
  const timer = setInterval(() => {
    if (++ticks === TICKS) expire(`no answer within timeoutMs, ${ms} ms`);
  }, ms / TICKS);
  return () => clearInterval(timer);
}
