import js from '@eslint/js';

export default [
  js.configs.recommended,
  // The type checker knows each platform's globals, and finds undefined names.
  { rules: { 'no-undef': 'off' } },
  // The scripts of the inspector's page share one scope.
  {
    files: ['**/assets/*.js'],
    languageOptions: { sourceType: 'script' },
    rules: { 'no-unused-vars': ['error', { vars: 'local' }] },
  },
];
