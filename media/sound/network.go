package sound

import (
	_ "embed" // for the weights
	"encoding/binary"
	"math"
	"slices"
	"sync"

	"github.com/callagent/callagent/internal/dsp"
)

// weightsFile is written by training/train.py, and training/network.py describes it.
//
//go:embed weights.bin
var weightsFile string

const (
	adaptRate = 1.0 / 32 // of the way that a band's running mean moves towards each frame
	maxColumn = 960      // the most outputs that a layer gives at a time
)

// layer is a convolution over time and band that sees no later time. It takes and gives columns,
// which hold the channels of each band in turn.
type layer struct {
	inputs, outputs                  int // channels
	times, bands                     int // the kernel's size
	timeStride, bandStride, dilation int
	residual                         bool
	column                           int // the length of an input column
	floor                            float32
	weights                          []float32
}

func (l *layer) patch() int  { return l.times * l.bands * l.inputs }
func (l *layer) reach() int  { return (l.times-1)*l.dilation + 1 }
func (l *layer) places() int { return (l.column/l.inputs-l.bands)/l.bandStride + 1 }

var layers = sync.OnceValue(func() (all []layer) {
	for data, column := []byte(weightsFile), 2*melBands; len(data) > 0; {
		l := layer{
			inputs: int(data[0]), outputs: int(data[1]), times: int(data[2]), bands: int(data[3]),
			timeStride: int(data[4]), bandStride: int(data[5]), dilation: int(data[6]), residual: data[7] != 0,
			column: column,
		}
		l.weights = make([]float32, (1+l.patch())*l.outputs)
		for i := range l.weights {
			l.weights[i] = math.Float32frombits(binary.LittleEndian.Uint32(data[8+4*i:]))
		}
		data, column = data[8+4*len(l.weights):], l.places()*l.outputs
		all = append(all, l)
	}
	all[len(all)-1].floor = -math.MaxFloat32 // logits are not rectified
	return all
})

// network is what one call remembers of its last 2.5 s of sound.
type network struct {
	means   [melBands]float32
	history []history // for each layer
	logits  scores
}

// history is a ring of the input columns that a layer can still reach, but for the newest.
type history struct {
	columns []float32
	count   int
}

func newNetwork() *network {
	n := &network{history: make([]history, len(layers()))}
	for i, l := range layers() {
		n.history[i].columns = make([]float32, (l.reach()-1)*l.column)
	}
	return n
}

func (n *network) reset() {
	for i := range n.history {
		clear(n.history[i].columns)
		n.history[i].count = 0
	}
}

// next takes a log-mel frame. Every fourth one ends a step, and then it returns the logits.
func (n *network) next(frame *[melBands]float32) *scores {
	var input [2 * melBands]float32
	n.normalise(&input, frame)
	if first, h := &layers()[0], &n.history[0]; (h.count+1)%first.timeStride != 0 {
		h.push(first, input[:])
		return nil
	}
	return n.step(input[:])
}

func (n *network) step(column []float32) *scores {
	var outputs [2][maxColumn]float32 // a layer reads one and writes the other
	all := layers()
	for i := range all {
		l, h := &all[i], &n.history[i]
		if (h.count+1)%l.timeStride != 0 {
			h.push(l, column)
			return nil
		}
		out := outputs[i%2][:l.places()*l.outputs]
		l.convolve(out, h, column)
		h.push(l, column)
		column = out
	}
	n.logits = scores(column)
	return &n.logits
}

func (h *history) push(l *layer, column []float32) {
	if kept := l.reach() - 1; kept > 0 {
		copy(h.columns[h.count%kept*l.column:], column)
	}
	h.count++
}

var evenShares = slices.Repeat([]float32{1.0 / melBands}, melBands)

// normalise takes away the recent level, and in a second channel each band's own, so that gain says nothing.
func (n *network) normalise(input *[2 * melBands]float32, frame *[melBands]float32) {
	if n.history[0].count == 0 {
		n.means = *frame
	}
	var level [1]float32
	dsp.AddScaled(n.means[:], n.means[:], -adaptRate)
	dsp.AddScaled(n.means[:], frame[:], adaptRate)
	dsp.Dots(level[:], n.means[:], evenShares, 0)
	for band, x := range frame {
		input[2*band], input[2*band+1] = (x-level[0])/4, (x-n.means[band])/4
	}
}

func (l *layer) convolve(out []float32, h *history, newest []float32) {
	var taps [8][]float32 // oldest first
	for t := range l.times - 1 {
		taps[t] = h.columns[(h.count+t*l.dilation)%(l.reach()-1)*l.column:]
	}
	taps[l.times-1] = newest
	x := dsp.Inputs{Runs: taps[:l.times], Width: l.bands * l.inputs}
	for to := 0; to < len(out); x.From += l.bandStride * l.inputs {
		// A row of biases, and then a row for each input.
		for w := l.weights; len(w) > 0; w, to = w[(1+l.patch())*dsp.Lanes:], to+dsp.Lanes {
			dsp.Mix((*[dsp.Lanes]float32)(out[to:]), (*[dsp.Lanes]float32)(w), x, w[dsp.Lanes:], dsp.Lanes, l.floor)
		}
	}
	if l.residual {
		dsp.AddScaled(out, newest, 1)
	}
}
