// Package block builds tables of rows column by column, already encoded, to be sent along with a query.
//
// clickhouse-go's own batches box every value, reflect on LowCardinality ones and are spent by one send. A Block
// allocates nothing per row and can be sent again after a failure.
package block

import (
	"github.com/ClickHouse/ch-go/proto"
	"github.com/ClickHouse/clickhouse-go/v2/ext"
	"github.com/ClickHouse/clickhouse-go/v2/lib/column"
)

// The ClickHouse types that need more than a word.
const (
	Time    = "DateTime64(3, 'UTC')"
	Credits = "Decimal(18, 6)"
	Words   = "LowCardinality(String)"
	Kind    = "Enum8('request' = 0, 'debit' = 1, 'refund' = 2, 'traffic' = 3)"
)

// Field gives a column its name and ClickHouse type.
type Field struct {
	Name, Type string
	Column     Column
}

// Named makes a Field.
func Named(name, chType string, c Column) Field { return Field{name, chType, c} }

// Block is a table's columns. The caller keeps them the same length.
type Block []Field

// Of makes a block of one 64-bit column named "value".
func Of[T ~int64 | ~uint64](chType string, values []T) Block {
	var c Numbers[T]
	for _, v := range values {
		c.Add(v)
	}
	return Block{{"value", chType, &c}}
}

// OfStrings makes a block of one String column named "value".
func OfStrings(values []string) Block {
	var c Strings
	for _, v := range values {
		c.Add(v)
	}
	return Block{{"value", "String", &c}}
}

// Rows is the number of rows.
func (b Block) Rows() int { return b[0].Column.rows() }

// Size is about the bytes that the rows take.
func (b Block) Size() (bytes int) {
	for _, f := range b {
		bytes += f.Column.size()
	}
	return bytes
}

// Reset empties the block and keeps its memory.
func (b Block) Reset() {
	for _, f := range b {
		f.Column.reset()
	}
}

// External wraps the block as a table that a query can read by name.
func (b Block) External(name string) (*ext.Table, error) {
	table, err := ext.NewTable(name)
	if err != nil {
		return nil, err
	}
	for _, f := range b {
		table.Block().Columns = append(table.Block().Columns, encoded{field: f})
	}
	return table, nil
}

// encoded has the methods of column.Interface that sending uses. The others are never called.
type encoded struct {
	column.Interface
	field Field
}

func (e encoded) Name() string           { return e.field.Name }
func (e encoded) Type() column.Type      { return column.Type(e.field.Type) }
func (e encoded) Rows() int              { return e.field.Column.rows() }
func (e encoded) Encode(b *proto.Buffer) { e.field.Column.encode(b) }
