package main

import "context"

func (w *wiring) addCollector(context.Context) error { return nil }
