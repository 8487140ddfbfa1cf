import { cac } from 'cac'
import { create, find, list } from './users.js'

const cli = cac('users')
const print = (json) => console.log(JSON.stringify(json, null, 2))
cli.command('get-user <id>', 'Find a user.').action((id) => print(find(id)))
cli.command('list-users', 'List the users.').action(() => print(list()))
cli
  .command('create-user <name> <email>', 'Add a user.')
  .option('--age <age>', 'In years.')
  .action((name, email, { age }) => print(create({ name, email, age })))
cli.help().parse()
