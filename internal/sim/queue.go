package sim

import "container/heap"

// queue is a heap of calls by when their next step is due. It holds that time itself, since at high
// rates following the pointers to compare them took a fifth of the time.
type queue []slot

type slot struct {
	due  int64
	call *call
}

func (q *queue) push(c *call)      { heap.Push(q, c) }
func (q *queue) pop() *call        { return heap.Pop(q).(*call) }
func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].due < q[j].due }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(c any)        { *q = append(*q, slot{c.(*call).due, c.(*call)}) }

func (q *queue) Pop() any {
	last := len(*q) - 1
	c := (*q)[last].call
	(*q)[last] = slot{}
	*q = (*q)[:last]
	return c
}
