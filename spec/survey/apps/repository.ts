import { expose } from 'jsdoc-expose'

type Where<T> = { [K in keyof T]?: T[K] | { in: T[K][] } }

abstract class Repository<T extends { id: unknown }> {
  protected rows = new Map<T['id'], T>()
  protected abstract nextId(): T['id']

  create(data: Omit<T, 'id'>) {
    const row = { ...data, id: this.nextId() } as T
    this.rows.set(row.id, row)
    return row
  }

  get(id: T['id']) {
    return this.rows.get(id)
  }

  update(id: T['id'], changes: Partial<T>) {
    return Object.assign(this.rows.get(id) ?? {}, changes)
  }

  explain(where: Where<T>, orderBy?: keyof T) {
    return { where, orderBy }
  }

  pluck<K extends keyof T>(key: K) {
    return [...this.rows.values()].map((row) => row[key])
  }
}

interface Invoice {
  id: number
  customer: string
  due: Date
  paid: boolean
}

class Invoices extends Repository<Invoice> {
  protected nextId() {
    return this.rows.size + 1
  }

  overdue(on = new Date()) {
    return [...this.rows.values()].filter(({ due, paid }) => !paid && due < on)
  }
}

expose(new Invoices())
