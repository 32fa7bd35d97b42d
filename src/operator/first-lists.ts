const ALL = '*';

/**
 * Holds a namespace's work back until each of its watches has listed once. Namespaces are independent, so one
 * that was deleted, or whose Role is missing, stops no other.
 */
export class FirstLists {
  private readonly scopes = new Map<string, { outstanding: number; waiting: (() => void)[] }>();

  get anyComplete(): boolean {
    return [...this.scopes.values()].some(({ outstanding }) => outstanding === 0);
  }

  expect(namespace: string | undefined, listed: Promise<void>): void {
    const scope = this.scopes.get(namespace ?? ALL) ?? { outstanding: 0, waiting: [] };
    this.scopes.set(namespace ?? ALL, scope);
    scope.outstanding++;
    void listed.then(() => {
      if (--scope.outstanding === 0) for (const resume of scope.waiting.splice(0)) resume();
    });
  }

  /** Whether a `namespace/name` key has to wait. If so, `resume` is called when it need not. */
  defer(key: string, resume: () => void): boolean {
    const scope = this.scopes.get(key.split('/')[0]) ?? this.scopes.get(ALL);
    if (!scope?.outstanding) return false;
    scope.waiting.push(resume);
    return true;
  }
}
