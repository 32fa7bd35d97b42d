/** The globals that have members worth passing around, such as `Math.max`. Other globals are found by their name. */
export const languageGlobals: string[] =
  `Object Function Array Number Boolean String Symbol BigInt Math JSON Date RegExp Promise Reflect Atomics Intl Map Set
  Error ArrayBuffer console`.split(/\s+/);

/** Node's own globals are not enumerable, but for these. */
const enumerableInNode = new Set(
  `global queueMicrotask structuredClone setImmediate clearImmediate setInterval clearInterval setTimeout clearTimeout
  atob btoa performance fetch crypto navigator localStorage sessionStorage gc`.split(/\s+/),
);

/** Whether the program, and not Node, defined this global. */
export function isProgramGlobal(name: string): boolean {
  return !enumerableInNode.has(name) && Object.prototype.propertyIsEnumerable.call(globalThis, name);
}
