import 'reflect-metadata'
import { Injectable, NotFoundException } from '@nestjs/common'
import { OmitType, PartialType, PickType } from '@nestjs/mapped-types'
import { IsInt, IsOptional, IsString, Min } from 'class-validator'

export class CreateCatDto {
  @IsString()
  name!: string

  @IsInt()
  @Min(0)
  age!: number

  @IsOptional()
  @IsString({ each: true })
  toys?: string[]
}

export class UpdateCatDto extends PartialType(CreateCatDto) {}
export class RenameCatDto extends PickType(CreateCatDto, ['name'] as const) {}
export class StrayCatDto extends OmitType(CreateCatDto, ['name'] as const) {
  @IsString()
  foundAt!: string
}

@Injectable()
export default class CatsService {
  constructor(private readonly cats: CreateCatDto[] = []) {}

  create(createCatDto: CreateCatDto) {
    return this.cats.push(createCatDto)
  }

  findOne(id: number) {
    if (!this.cats[id]) throw new NotFoundException()
    return this.cats[id]
  }

  update(id: number, updateCatDto: UpdateCatDto) {
    return Object.assign(this.findOne(id), updateCatDto)
  }

  rename(id: number, dto: RenameCatDto) {
    return this.update(id, dto)
  }

  adopt({ age, foundAt }: StrayCatDto) {
    return this.create({ name: `Stray of ${foundAt}`, age })
  }
}
