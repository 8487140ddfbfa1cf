// The tests of issuing tokens again, on Node 22, in a copy of the package that has oidc-provider 9 in place of 8.

import assert from 'node:assert/strict'
import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { it } from 'node:test'
import { NODE_22 } from '../support/node22.js'
import { run } from '../support/process.js'
import { emptyFolder, ROOT } from '../support/project.js'

const COPIED = ['package.json', 'dist', 'spec/oauth', 'spec/support', 'spec/fixtures/notes.js', 'spec/fixtures/oauth-1']

const cwd = emptyFolder()
for (const path of COPIED) cpSync(join(ROOT, path), join(cwd, path), { recursive: true })
mkdirSync(join(cwd, 'node_modules'))
for (const name of readdirSync(join(ROOT, 'node_modules')).filter((each) => !each.startsWith('.'))) {
  const installed = join(ROOT, 'node_modules', name === 'oidc-provider' ? 'oidc-provider-9' : name)
  symlinkSync(installed, join(cwd, 'node_modules', name), 'junction')
}

for (const name of ['server', 'proxy', 'documents'])
  it(`passes ${name}.test.js on oidc-provider 9`, async () => {
    const args = ['--test-reporter=tap', `spec/oauth/${name}.test.js`]
    const { stdout, stderr } = await run(NODE_22, args, { cwd })
    assert.match(stdout, /^# pass [1-9]\d*\n# fail 0\n# cancelled 0$/m, stdout + stderr)
    assert.doesNotMatch(stdout + stderr, /oidc-provider (NOTICE|WARNING: Unsupported)/)
  })
