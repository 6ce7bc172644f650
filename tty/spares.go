package tty

// spares keeps a few large values for the next call that needs one. Unlike a sync.Pool it never
// drops them, so that reading a line allocates nothing.
type spares[T any] chan *T

const keptSpares = 8

// take returns a value in any state.
func (s spares[T]) take() *T {
	select {
	case value := <-s:
		return value
	default:
		return new(T)
	}
}

func (s spares[T]) put(value *T) {
	select {
	case s <- value:
	default:
	}
}
