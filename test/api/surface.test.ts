import * as firesteel from 'firesteel';
import { expect, test } from 'vitest';
import { errorCodes, exportedNames } from './support/names.js';

test('the package exports these names and no others', () => {
  expect(Object.keys(firesteel).sort()).toEqual([...exportedNames, ...Object.keys(errorCodes)].sort());
});

test.each(Object.entries(errorCodes))('%s has the code %s', (name, code) => {
  const error = new firesteel[name]('why');
  expect(error).toBeInstanceOf(firesteel.FiresteelError);
  expect([error.name, error.code]).toEqual([name, code]);
});
