import { perThread } from '../executor/shared/per-thread.js';
import type { Rules } from './options.js';

interface Connection {
  close(): void | Promise<void>;
}

const connections = perThread(
  () => new Map<string, Connection>(),
  async (open) => void (await Promise.allSettled([...open.values()].map((connection) => connection.close()))),
);

/** In a task: the thread's one connection for the options that `rules` names. It is closed when the thread ends. */
export function sharedConnection<O extends object, C extends Connection>(
  Kind: new (options: O) => C,
  options: NoInfer<O>,
  rules: Rules<NoInfer<O>>,
): C {
  const open = connections.get();
  const key = Kind.name + JSON.stringify(Object.keys(rules).map((name) => options[name as keyof O]));
  if (!open.has(key)) open.set(key, new Kind(options));
  return open.get(key) as C;
}

/** On the driver, which an open socket would keep alive: a connection for the length of `use`. */
export async function briefly<C extends Connection, T>(connection: C, use: (connection: C) => Promise<T>): Promise<T> {
  try {
    return await use(connection);
  } finally {
    await connection.close();
  }
}
