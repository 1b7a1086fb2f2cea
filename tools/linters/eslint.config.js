// ESLint's recommended rules. tools/lint runs it from the repository's root.
'use strict';

const js = require('@eslint/js');
const globals = require('globals');

module.exports = [
    // It is older than this check.
    {ignores : [ 'lua/rever/trace/player.js' ]},
    js.configs.recommended,
    {
        ignores : [ 'lua/**' ],
        languageOptions : {sourceType : 'commonjs', globals : globals.node},
    },
    {
        // The trace page's script, and the test that runs functions inside that page.
        files : [ 'lua/**', 'spec/node/trace.test.js' ],
        languageOptions : {globals : globals.browser},
    },
];
