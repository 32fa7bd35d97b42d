/** A cache that forgets what was used least recently, so that a long-lived process stays flat in memory. */
export class Recent<K, V> {
  private readonly entries = new Map<K, V>();

  constructor(private readonly capacity: number) {}

  get(key: K, create: () => V): V {
    const value = this.entries.has(key) ? this.entries.get(key)! : create();
    this.entries.delete(key);
    this.entries.set(key, value);
    if (this.entries.size > this.capacity) this.entries.delete(this.entries.keys().next().value!);
    return value;
  }
}

/** A table whose entries last as long as something else holds their values. */
export class WeakValues<V extends object> {
  private readonly entries = new Map<string, WeakRef<V>>();
  private readonly cleaner = new FinalizationRegistry<string>((key) => this.get(key) ?? this.entries.delete(key));

  get(key: string): V | undefined {
    return this.entries.get(key)?.deref();
  }

  set(key: string, value: V): void {
    this.entries.set(key, new WeakRef(value));
    this.cleaner.register(value, key);
  }
}
