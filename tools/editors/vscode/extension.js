// Starts `rever dap` for VS Code's debugger. All else in this extension is declared in
// package.json.
'use strict';

const vscode = require('vscode');
const [thisFile] = require('./package.json').contributes.debuggers[0].initialConfigurations;

exports.activate = context =>
    context.subscriptions.push(vscode.debug.registerDebugAdapterDescriptorFactory('rever', {
        createDebugAdapterDescriptor : session => new vscode.DebugAdapterExecutable(
            vscode.workspace.getConfiguration('rever').get('path'), [ 'dap' ],
            {cwd : session.workspaceFolder?.uri.fsPath}),
    }),
                               // F5 without a launch.json debugs the open file.
                               vscode.debug.registerDebugConfigurationProvider('rever', {
                                   resolveDebugConfiguration : (folder, configuration) =>
                                       configuration.type ? configuration : {...thisFile},
                               }));
