"""PyTorch, TensorFlow and ONNX Runtime on the paper's network, each on one thread. Times are in seconds."""

import io
import json
import subprocess
import sys
import time

import numpy as np
from peers import best


def torch_network(inputs=6):
    import torch

    torch.set_num_threads(1)
    torch.manual_seed(0)
    layer, relu = torch.nn.Linear, torch.nn.ReLU
    return torch, torch.nn.Sequential(layer(inputs, 32), relu(), layer(32, 32), relu(), layer(32, 1))


def torch_trainer(torch, network):
    adam = torch.optim.Adam(network.parameters(), 1e-3, foreach=True)

    def step(x, y):
        adam.zero_grad(set_to_none=True)
        torch.nn.functional.mse_loss(network(x), y).backward()
        adam.step()

    return step


def torch_adam_step(batch):
    """The better of the eager and the scripted network."""
    torch, network = torch_network()
    x, y = torch.randn(batch, 6), torch.randn(batch, 1)
    steps = [torch_trainer(torch, form) for form in (network, torch.jit.script(network))]
    return min(best(lambda step=step: step(x, y), 300) for step in steps)


def tensorflow_steps(batch):
    """A whole step as one function, the better with XLA and without: one step a call, and a hundred."""
    import tensorflow as tf

    tf.config.threading.set_intra_op_parallelism_threads(1)
    tf.config.threading.set_inter_op_parallelism_threads(1)
    dense = tf.keras.layers.Dense
    network = tf.keras.Sequential([tf.keras.Input([6]), dense(32, "relu"), dense(32, "relu"), dense(1)])
    adam = tf.keras.optimizers.Adam(1e-3)
    adam.build(network.trainable_variables)
    x, y = tf.random.normal([batch, 6]), tf.random.normal([batch, 1])

    def step():
        with tf.GradientTape() as tape:
            loss = tf.reduce_mean(tf.square(network(x) - y))
        adam.apply(tape.gradient(loss, network.trainable_variables), network.trainable_variables)

    def hundred():
        for _ in tf.range(100):
            step()

    def timed(function, calls):
        return min(best(tf.function(function, jit_compile=xla).get_concrete_function(), calls) for xla in (True, False))

    return timed(step, 300), timed(hundred, 3) / 100


def tensorflow_adam_step(batch):
    """In a process of its own on one core, since TensorFlow and PyTorch share symbols, and XLA starts threads."""
    command = ["taskset", "-c", "0", sys.executable, __file__, str(batch)]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def queries(points):
    """Each peer's time for a query from Python, and for the same call to a model that does next to nothing."""
    import onnxruntime

    torch, network = torch_network()
    x = torch.randn(points, 6)
    calls = 3000 if points < 1000 else 20

    def times(model, x):
        saved = io.BytesIO()
        torch.onnx.export(model, x, saved, input_names=["x"], output_names=["y"])
        settings = onnxruntime.SessionOptions()
        settings.intra_op_num_threads = settings.inter_op_num_threads = 1
        session = onnxruntime.InferenceSession(saved.getvalue(), settings)
        bound, feed = session.io_binding(), {"x": x.numpy()}
        bound.bind_cpu_input("x", feed["x"])
        result = onnxruntime.OrtValue.ortvalue_from_numpy(session.run(["y"], feed)[0])
        bound.bind_ortvalue_output("y", result)
        scripted = torch.jit.freeze(torch.jit.script(model.eval()))
        with torch.inference_mode():
            return {
                "ONNX Runtime": min(
                    best(lambda: session.run(["y"], feed), calls),
                    best(lambda: session.run_with_iobinding(bound), calls),
                ),
                "TorchScript": best(lambda: scripted(x), calls),
                "PyTorch": best(lambda: model(x), calls),
            }

    return times(network, x), times(torch.nn.ReLU(), x[:1, :1].contiguous())


def paper_recipe(inputs, rates, unseen_inputs, unseen_rates, steps=40000):
    """The time of the paper's recipe on scaled data, and the rMSE of the unseen rates where it ends."""
    torch, network = torch_network(inputs.shape[1])
    step = torch_trainer(torch, network)
    centre, spread, size = inputs.mean(0), inputs.std(0), rates.std()
    x, unseen = (torch.tensor((values - centre) / spread, dtype=torch.float32) for values in (inputs, unseen_inputs))
    y = torch.tensor(rates[:, None] / size, dtype=torch.float32)
    start = time.perf_counter()
    for rows in torch.randint(len(x), (steps, 64)):
        step(x[rows], y[rows])
    seconds = time.perf_counter() - start
    found = network(unseen).detach().numpy()[:, 0] * size
    return seconds, np.mean((found - unseen_rates) ** 2) / unseen_rates.var()


if __name__ == "__main__":
    print(json.dumps(tensorflow_steps(int(sys.argv[1]))))
