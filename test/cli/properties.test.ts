import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseProperties, readProperties } from '../../src/cli/properties.js';
import { scratch } from '../support/machine.js';

test('reads every separator, comments, continued lines and escapes', () => {
  const lines = [
    '# a comment \\',
    'a   1 ',
    ' b = x=y',
    '! another',
    'c: s3://b/k',
    '',
    'd one,\\',
    '   two',
    'e',
    'f\\ g=\\u00e9\\t\\\\',
  ];
  expect(parseProperties(lines.join('\n'))).toEqual({
    a: '1',
    b: 'x=y',
    c: 's3://b/k',
    d: 'one,two',
    e: '',
    'f g': 'é\t\\',
  });
});

test.each(['utf8', 'utf16le'])('reads a %s file as Windows saves it', (encoding) => {
  const file = join(scratch(), 'spark.conf');
  writeFileSync(file, '\ufeffa=é\r\nb 2\r\n', encoding);
  expect(readProperties(file)).toEqual({ a: 'é', b: '2' });
});
