package main

import "context"

func (w *wiring) addGateway(context.Context) error { return nil }
