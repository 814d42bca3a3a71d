import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** What each folder of driver/ may import from the others. They are in order, from the bottom layer to the top. */
const DRIVER_LAYERS = {
  closure: [],
  plan: ['closure'],
  optimizer: ['closure', 'plan'],
  planner: ['plan'],
  io: ['plan'],
  backends: [],
  scheduler: ['closure', 'plan', 'planner', 'io', 'backends'],
  report: ['plan', 'scheduler'],
  engine: ['closure', 'plan', 'optimizer', 'planner', 'io', 'backends', 'scheduler', 'report'],
  operations: ['closure', 'plan', 'optimizer', 'io', 'scheduler', 'engine'],
  api: ['closure', 'plan', 'scheduler', 'engine', 'operations'],
  cli: ['closure', 'plan', 'io', 'backends', 'scheduler', 'report', 'operations', 'api'],
};

// A selector cannot hold a slash, so these patterns spell it as an escape.
const SLASH = '\\u002f';

/** Forbids the files of `folder` some imports, whether they are static or through `import()`. */
function forbid(folder, ...patterns) {
  const selectors = patterns.map(({ regex, message }) => ({
    selector: `ImportExpression[source.value=/${regex}/]`,
    message,
  }));
  return {
    files: [`${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns }], 'no-restricted-syntax': ['error', ...selectors] },
  };
}

function topFolders(...others) {
  const message = `This folder must not import ${others.join(' or ')}. Move what they share into core/.`;
  return { regex: `(^|${SLASH})(${others.join('|')})${SLASH}`, message };
}

function driverLayer([layer, allowed]) {
  const others = Object.keys(DRIVER_LAYERS).filter((other) => other !== layer && !allowed.includes(other));
  const patterns = others.map((other) => ({
    regex: `^(\\.\\.${SLASH})+${other}${SLASH}`,
    message: `driver/${layer} must not import driver/${other}. DRIVER_LAYERS in eslint.config.js has the order.`,
    // The operations take the options and types that the API publishes.
    allowTypeImports: layer === 'operations' && other === 'api',
  }));
  return forbid(`driver/${layer}`, topFolders('functions'), ...patterns);
}

export default defineConfig(
  globalIgnores(['dist', 'cdk.out', '.cache', 'test/fixtures']),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    rules: {
      'no-undef': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  {
    files: ['{core,driver,functions,infra}/**/*.{ts,tsx}'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
    },
  },
  forbid('core', topFolders('driver', 'functions', 'infra')),
  forbid('functions', topFolders('driver', 'infra')),
  forbid('driver', topFolders('functions')),
  Object.entries(DRIVER_LAYERS).map(driverLayer),
);
