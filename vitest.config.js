import { defineConfig } from 'vitest/config';

// Each of these folders of test/ needs more than Node and Redis, and has a make target of its name.
const slowSuites = ['e2e', 'interop', 'chaos', 'services', 'stores', 'browser', 'tools'];

const project = (name, settings) => ({
  test: {
    name,
    env: { AWS_EC2_METADATA_DISABLED: 'true' },
    // Tests load the built package as users do, not through the test runner's transform.
    server: { deps: { external: [/\/dist\//] } },
    ...settings,
  },
});

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      project('test', {
        include: ['test/**/*.test.ts'],
        exclude: [...slowSuites.map((suite) => `test/${suite}/**`), '**/fixtures/**'],
        testTimeout: 120_000,
        hookTimeout: 300_000,
      }),
      ...slowSuites.map((suite) =>
        project(suite, {
          include: [`test/${suite}/**/*.test.ts`],
          exclude: ['**/fixtures/**'],
          globalSetup: suite === 'e2e' ? ['test/e2e/support/global-setup.ts'] : [],
          fileParallelism: false,
          testTimeout: 600_000,
          hookTimeout: 1_800_000,
        }),
      ),
    ],
  },
});
