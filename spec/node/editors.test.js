'use strict';

const assert = require('node:assert/strict');
const {execFileSync, spawnSync} = require('node:child_process');
const fs = require('node:fs');
const Module = require('node:module');
const path = require('node:path');
const {test} = require('node:test');
const oniguruma = require('vscode-oniguruma');
const textmate = require('vscode-textmate');
const {executable, root, scratch} = require('./support');

const VSCODE = path.join(root, 'tools/editors/vscode');
const manifest = require(path.join(VSCODE, 'package.json')).contributes;
const LINE = 'top: Add RA,#0x10 ; if';

test('the TextMate grammar highlights a line', async () => {
    await oniguruma.loadWASM(
        fs.readFileSync(require.resolve('vscode-oniguruma/release/onig.wasm')));
    const registry = new textmate.Registry({
        onigLib : Promise.resolve(oniguruma),
        loadGrammar : async name =>
            name === 'source.rever' ? require(path.join(VSCODE, manifest.grammars[0].path)) : null,
    });
    const {tokens} = (await registry.loadGrammar('source.rever')).tokenizeLine(LINE);
    assert.deepEqual(
        tokens.flatMap(token => token.scopes.slice(1).map(scope => scope.split('.')[0])),
        [ 'entity', 'support', 'variable', 'constant', 'comment' ]);
});

test('the problem matcher reads rever check', () => {
    const file = scratch('wrong.rvr', '\n  Inc RA');
    const [first] =
        spawnSync(executable, [ 'check', file ], {encoding : 'utf8'}).stderr.split('\n');
    assert.deepEqual(new RegExp(manifest.problemMatchers[0].pattern.regexp).exec(first).slice(1, 5),
                     [ file, '2', '3', 'error' ]);
});

test('the extension starts rever dap', () => {
    const [registered, load] = [ [], Module._load ];
    const register = (type, provider) => registered.push(provider);
    const vscode = {
        debug : {
            registerDebugAdapterDescriptorFactory : register,
            registerDebugConfigurationProvider : register
        },
        workspace : {getConfiguration : () => new Map([ [ 'path', 'my-rever' ] ])},
        DebugAdapterExecutable : Array,
    };
    Module._load = (name, ...rest) => name === 'vscode' ? vscode : load(name, ...rest);
    require(VSCODE).activate({subscriptions : []});
    Module._load = load;
    assert.deepEqual(registered[0].createDebugAdapterDescriptor({}).slice(0, 2),
                     [ 'my-rever', [ 'dap' ] ]);
    assert.equal(registered[1].resolveDebugConfiguration(undefined, {}).program, '${file}');
});

test('Vim highlights a line', () => {
    const [file, out] = [ scratch('line.rvr', LINE), scratch('groups.txt') ];
    execFileSync('vim', [
        '-N', '-u', 'NONE', '-i', 'NONE', '-es', '--cmd',
        `set rtp^=${path.join(root, 'tools/editors/vim').replaceAll(' ', '\\ ')}`, '--cmd',
        'filetype on | syntax on', '-c',
        `call writefile(map([1, 6, 10, 14, 21], 'synIDattr(synID(1, v:val, 1), "name")'), '${
            out}')`,
        '-c', 'q', file
    ]);
    assert.equal(fs.readFileSync(out, 'utf8'),
                 'reverLabel\nreverMnemonic\nreverRegister\nreverNumber\nreverComment\n');
});
