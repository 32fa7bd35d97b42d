import { ConfigError } from './errors.js';
import { log } from './log.js';
import type { Setting } from './setting.js';
import { engineSettings } from './settings/engine.js';
import { fileSettings } from './settings/files.js';
import { kubernetesSettings } from './settings/kubernetes.js';
import { monitorSettings } from './settings/monitor.js';

/** How `submit` and the operator hand settings to a program: a JSON object of strings. */
export const CONF_VARIABLE = 'FIRESTEEL_CONF';

export const settingGroups: Record<string, Record<string, Setting<unknown>>> = {
  Engine: engineSettings,
  Files: fileSettings,
  Monitoring: monitorSettings,
  Kubernetes: kubernetesSettings,
};

const secretKey = /secret|password|token|access[._]?key|credential|api[._]?key/i;

/** A setting's value as logs and pages may show it. */
export function redact(key: string, value: string): string {
  return secretKey.test(key) ? '*********' : value.replace(/(\/\/)[^/\s]*@/g, '$1*********@');
}

/** An application's settings, fixed when its context starts. */
export class Config {
  constructor(readonly entries: Readonly<Record<string, string>> = {}) {}

  get<T>({ key, kind, fallback }: Setting<T>): T {
    const value = this.entries[key] ?? fallback;
    if (value === undefined) return undefined as T;
    const parsed = kind.parse(value.trim());
    if (parsed === undefined) throw new ConfigError(`${key} must be ${kind.expected}, not '${redact(key, value)}'.`);
    return parsed;
  }

  /** The entries under a prefix, with the prefix taken off. */
  withPrefix(prefix: string): Record<string, string> {
    const matching = Object.entries(this.entries).filter(([key]) => key.startsWith(prefix));
    return Object.fromEntries(matching.map(([key, value]) => [key.slice(prefix.length), value]));
  }

  /** Refuses bad values, and warns of `spark.*` keys that mean nothing here. */
  validate(): this {
    const declared = Object.values(settingGroups).flatMap((group) => Object.values(group));
    for (const key of Object.keys(this.entries)) {
      const setting =
        declared.find((each) => each.key === key) ??
        declared.find((each) => each.key.endsWith('.*') && key.startsWith(each.key.slice(0, -1)));
      if (setting) this.get({ ...setting, key });
      else if (key.startsWith('spark.')) log.warnOnce(`${key} is ignored: it is unknown, or only a JVM needs it.`);
    }
    return this;
  }
}
