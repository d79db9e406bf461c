import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const LAYERS = [
  'gateway',
  'profiles',
  'storage',
  'obex',
  'transports',
  'messages',
  'contacts',
  'mail',
  'vcard',
  'text',
];

/** Lets `files` import only the layers in `allowed`, as the table in docs/architecture.md says. */
function layer(files, allowed) {
  const forbidden = [...LAYERS.filter((name) => !allowed.includes(name)), 'nodes', 'editor'];
  const patterns = [
    {
      regex: `^[./]+(${forbidden.join('|')})/`,
      message: 'Imports point one way: see docs/architecture.md.',
    },
    { regex: '^@?node-red', message: 'The library never imports Node-RED.' },
  ];
  return { files: [files], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default defineConfig(
  { ignores: ['dist', 'resources', '.demo', '.cache'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: ['error', 'smart'] } },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  {
    files: ['lib/**/*.ts', 'nodes/**/*.ts', 'editor/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { project: ['tsconfig.json', 'editor/tsconfig.json'] } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/no-unnecessary-condition': ['error', { allowConstantLoopConditions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  {
    files: ['editor/**', 'nodes/*/form*.ts'],
    rules: {
      'no-restricted-properties': [
        'error',
        ...['innerHTML', 'outerHTML', 'insertAdjacentHTML', 'html'].map((property) => ({
          property,
          message: 'Names from peers must stay text. Use element() from editor/support/dom.ts.',
        })),
      ],
    },
  },
  layer('lib/*.ts', []),
  layer('lib/index.ts', LAYERS),
  layer('lib/gateway/**', LAYERS),
  layer('lib/profiles/**', ['obex', 'storage', 'messages', 'vcard', 'text']),
  layer('lib/{messages,contacts}/**', ['mail', 'vcard', 'text']),
  layer('lib/storage/**', ['obex']),
  layer('lib/{obex,text}/**', []),
  layer('lib/{transports,mail,vcard}/**', ['text']),
);
