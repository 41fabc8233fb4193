package main

import "context"

func (w *wiring) addAlerts(context.Context) error { return nil }
