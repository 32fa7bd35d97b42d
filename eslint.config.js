import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

// A folder may import only from the folders after it.
const layers =
  'cli operator stores api driver monitor cluster kube scheduler executor shuffle storage io plan closure data rpc config'.split(
    ' ',
  );

const importDirection = layers.slice(1).map((layer, index) => ({
  files: [`src/${layer}/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${layers.slice(0, index + 1).join('|')})/`,
            message: `Imports point down this list: ${layers.join(', ')}.`,
          },
        ],
      },
    ],
  },
}));

export default [
  { ignores: ['dist'] },
  js.configs.recommended,
  ...ts.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', varsIgnorePattern: '^_$', ignoreRestSiblings: true },
      ],
    },
  },
  {
    files: ['src/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  ...importDirection,
];
