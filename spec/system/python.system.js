import assert from 'node:assert/strict'
import { it } from 'node:test'
import awkward from '../fixtures/awkward.js'
import service from '../fixtures/remote.js'
import { listening } from '../support/http.js'
import { run } from '../support/process.js'
import { project } from '../support/project.js'

const USE = `
import datetime, sys
import awkward
from remote import Client, ServiceError

client = Client(sys.argv[1] + "/api", token="t", headers={"x-trace": "7"})
trees = awkward.Client(sys.argv[2])
epoch = datetime.datetime.fromtimestamp(0, datetime.timezone.utc)

def code_of(call):
    try:
        call()
    except ServiceError as error:
        return error.code

assert client.get_user("a/é ?") == {"id": "a/é ?", "joined": epoch, "photo": b"\\x00\\xff"}
assert client.list_users(2, tags=["a"], since=epoch) == "1 1970 2"
assert client.advance(2**60, b"ab") == {"big": 2**60 + 1, "bytes": b"ba", "when": epoch + datetime.timedelta(seconds=1)}
assert client.advance(1, b"")["big"] == 2
assert client.who("acme") == "ada,acme,,7"
assert (client.download(), client.report()) == (b"\\x01\\x02", "a,é")
client.reset()
assert b"".join(client.dump()) == b"data: raw"
assert (client.account.rename(1, "Ada"), client.math.sum([1, 2])) == ("1 is Ada", 3)
ticks = client.tick(1)
assert next(ticks) == {"at": epoch}
assert code_of(lambda: next(ticks)) == "conflict"
assert next(client.idle()) == 1
assert code_of(lambda: client.get_user("none")) == "not_found"
assert code_of(Client(sys.argv[1] + "/api").reset) == "unauthenticated"
assert code_of(Client(sys.argv[1] + "/api", token="t", timeout=0.2).wait) == "timeout"
assert list(trees.shapes.mirror([{"kind": "square", "side": 2}])) == [{"kind": "square", "side": 2}]
trees.forest.import_(trees.forest.get_tree("oak"), package=None)
assert trees.shapes.größe([1, "a"]) == b"1,a"
print("done")
`

it('exports a Python client that passes mypy, and runs on the standard library alone', async (t) => {
  const urls = [(await listening(t, service)).url, (await listening(t, awkward)).url]
  const cwd = project({
    'remote.py': await service.export('python-client'),
    'awkward.py': await awkward.export('python-client'),
    'use.py': USE,
    'wrong.py': 'from remote import Client\nClient("").get_user(1)["joind"]\n',
  })
  const { stdout, stderr } = await run('python3', ['-S', '-W', 'error', 'use.py', ...urls], {
    cwd,
    env: { no_proxy: '*' },
  })
  assert.deepEqual([stdout, stderr], ['done\n', ''])
  const checked = await run('mypy', ['--warn-return-any', '--disallow-incomplete-defs', 'use.py', 'wrong.py'], { cwd })
  assert.deepEqual(
    checked.stdout.match(/^\S+ error/gm),
    ['wrong.py:2: error', 'wrong.py:2: error'],
    checked.stdout + checked.stderr,
  )
})
