// ESLint's recommended rules. tools/lint runs it from the repository's root.
'use strict';

const js = require('@eslint/js');
const globals = require('globals');

module.exports = [
    js.configs.recommended,
    {
        ignores : [ 'lua/**' ],
        languageOptions : {sourceType : 'commonjs', globals : globals.node},
    },
    {files : [ 'lua/**' ], languageOptions : {sourceType : 'script'}},
    {
        // The pages' scripts, and the tests that run functions inside those pages.
        files : [ 'lua/**', 'spec/node/{browser,trace.test,playground.test}.js' ],
        languageOptions : {globals : globals.browser},
    },
];
