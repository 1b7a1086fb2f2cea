// What the protocol lets a client choose: no debugging, URIs, paging, and its own paths.
'use strict';

const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const {afterEach, beforeEach, test} = require('node:test');
const {pathToFileURL} = require('node:url');
const {DebugClient} = require('@vscode/debugadapter-testsupport');
const {executable, rever, scratch} = require('./support');

const THREAD = {
    threadId : 1
};
const COUNT = '.use structured\nvar n\nn += 1\nprint "n is", n\nn += 1\n';
let client;

beforeEach(() => {
    client = new DebugClient(executable, 'dap', 'rever');
    client.defaultTimeout = 10000;
    return client.start();
});
afterEach(() => client.stop());

// Launches, lets `configure` set breakpoints, and gives the body of the first such event.
async function start(event, launch, {configure, initialize} = {}) {
    await client.initializeRequest({adapterID : 'rever', pathFormat : 'path', ...initialize});
    await client.launchRequest(launch);
    await configure?.();
    const [{body}] =
        await Promise.all([ client.waitForEvent(event), client.configurationDoneRequest() ]);
    return body;
}

const top = async () => (await client.stackTraceRequest(THREAD)).body.stackFrames[0];
const breakAt = async (source, line) =>
    (await client.setBreakpointsRequest({source, breakpoints : [ {line} ]})).body.breakpoints[0];
const variables = async request => (await client.variablesRequest(request)).body.variables;

test('noDebug runs past breakpoints and stopOnEntry, to the end', async () => {
    const program = scratch('count.rvr', COUNT);
    const configure = async () =>
        assert.equal((await breakAt({path : program}, 3)).verified, false);
    const launch = {program, noDebug : true, stopOnEntry : true, stopAtHalt : true};
    assert.equal((await start('exited', launch, {configure})).exitCode, 0);
});

test('noDebug ends at a fault, with its status', async () => {
    const program = scratch('fails.rvr', '.use structured\nassert 0\n');
    assert.equal((await start('exited', {program, noDebug : true})).exitCode, 3);
});

test('takes and gives URIs', async () => {
    const uri = pathToFileURL(scratch('a é#.rvr', COUNT)).href;
    const configure = async () => assert.equal((await breakAt({path : uri}, 5)).source.path, uri);
    await start('stopped', {program : uri}, {configure, initialize : {pathFormat : 'uri'}});
    const frame = await top();
    assert.deepEqual([ frame.source.path, frame.line ], [ uri, 5 ]);
});

test('names files through the link by which the client knows them', async () => {
    const folder = path.dirname(scratch('part.rvr', 'Inc RA\n'));
    scratch('whole.rvr', 'Inc DIP\n.include "part.rvr"\n');
    const link = path.join(folder, 'link');
    fs.symlinkSync(folder, link);
    await start('stopped', {program : path.join(link, 'whole.rvr'), stopOnEntry : true});
    assert.equal((await top()).source.path, path.join(link, 'whole.rvr'));
    await Promise.all([ client.waitForEvent('stopped'), client.stepInRequest(THREAD) ]);
    assert.equal((await top()).source.path, path.join(link, 'part.rvr'));
});

test('counts columns in UTF-16 units', async () => {
    const line = '/* 😀é */ x += 1';
    const program = scratch('wide.ja', `procedure main() int x\n${line}\n`);
    await start('stopped', {program}, {configure : () => breakAt({path : program}, 2)});
    assert.equal((await top()).column, line.indexOf('x') + 1);
});

test('gives a long array whole, or in pages', async () => {
    const program = scratch('long.rvr', '.use structured\nvar a[20000], n\n');
    await start('stopped', {program, stopOnEntry : true, set : {'a[15001]' : 7, n : 2}});
    const {variablesReference, indexedVariables} =
        (await client.evaluateRequest({expression : 'a'})).body;
    const page =
        await variables({variablesReference, filter : 'indexed', start : 15000, count : 2});
    assert.equal(indexedVariables, 20000);
    assert.deepEqual(page.map(({name, value}) => name + value), [ '[15000]0', '[15001]7' ]);
    assert.equal((await variables({variablesReference})).length, 20000);
    assert.deepEqual(await variables({variablesReference, filter : 'named'}), []);
    assert.deepEqual(await variables({variablesReference, start : 20000, count : 5}), []);
});

test('pages the history tape, and says where an answer is cut', async () => {
    const program = scratch('tape.rvr', '.use structured\nvar x\nfor i = 1, 140000\nx := i\nend\n');
    await start('stopped', {program, stopAtHalt : true});
    const {variablesReference, indexedVariables} =
        (await client.scopesRequest({frameId : 1})).body.scopes.at(-1);
    const [last] = await variables({variablesReference, filter : 'indexed', start : 139999});
    assert.deepEqual([ indexedVariables, last.value ], [ 140000, '139999' ]);
    assert.match((await variables({variablesReference})).at(-1).value, /and 8929 more/);
});

test('serves the source in an image, whatever has become of the file', async () => {
    const [source, program] = [ scratch('gone.rvr', COUNT), scratch('gone.rvi') ];
    rever('asm', source, '-o', program);
    fs.writeFileSync(source, 'changed');
    await start('stopped', {program, stopOnEntry : true});
    const stored = (await top()).source;
    const {content} =
        (await client.sourceRequest({source : stored, sourceReference : stored.sourceReference}))
            .body;
    assert.equal(content, COUNT);
    assert.equal((await breakAt(stored, 5)).verified, true);
});

test('keeps the stream to itself, whatever trusted Lua does', async () => {
    const lua =
        'io.write "Content-Length: 1\\r\\n\\r\\n" io.flush() os.execute "echo x" io.read "a"';
    const program = scratch('noisy.rvr', `.lua\n${lua}\n.endlua\nInc DIP\n`);
    assert.equal((await start('exited', {program, trust : true})).exitCode, 0);
});

test('refuses to move after it has terminated', async () => {
    await start('terminated', {program : scratch('over.rvr', COUNT)});
    for (const request of ['next', 'stepBack', 'continue', 'reverseContinue']) {
        await assert.rejects(client.send(request, THREAD), /has terminated/);
    }
});
