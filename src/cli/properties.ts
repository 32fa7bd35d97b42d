import { readFileSync } from 'node:fs';
import { ConfigError } from '../config/errors.js';
import { messageOf } from '../config/message-of.js';

const escapes: Record<string, string> = { n: '\n', r: '\r', t: '\t', f: '\f' };

function unescape(text: string): string {
  return text.replace(/\\(?:u([\da-fA-F]{4})|(.))/g, (_, hex?: string, char: string = '') =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (escapes[char] ?? char),
  );
}

/** Java's properties format, which spark-defaults.conf uses: `key value`, `key=value` or `key: value`. */
export function parseProperties(text: string): Record<string, string> {
  const entries: [string, string][] = [];
  const lines = text.split(/\r\n|\r|\n/).map((line) => line.trimStart());
  for (let index = 0; index < lines.length; index++) {
    let line = lines[index];
    if (line === '' || /^[#!]/.test(line)) continue;
    while (/(?<!\\)(\\\\)*\\$/.test(line)) line = line.slice(0, -1) + (lines[++index] ?? '');
    const [, key, value] = /^((?:\\.|[^\s=:\\])*)\s*[=:]?(.*)$/s.exec(line)!;
    entries.push([unescape(key), unescape(value.trim())]);
  }
  return Object.fromEntries(entries);
}

export function readProperties(file: string): Record<string, string> {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new ConfigError(`Cannot read the properties file ${file} (${messageOf(error)}). Check --properties-file.`);
  }
  // Windows PowerShell writes UTF-16 with a byte order mark.
  return parseProperties(bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8'));
}
