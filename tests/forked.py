"""The `ied` command without its start-up, for a script that runs it hundreds of times.

`forked.py serve SOCKET` loads it once. `python -IS forked.py SOCKET ARGUMENTS` then runs it in a fork of that process.
"""

import json
import os
import socket
import sys


def serve(path):
    import signal
    from importlib import import_module

    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for name in ("info", "replay", "locate"):
        import_module(f"ied._cli.{name}")
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.create_server(path + ".new", family=socket.AF_UNIX) as server:
        os.rename(path + ".new", path)
        while True:
            with server.accept()[0] as caller:
                if not os.fork():
                    request, descriptors, _, _ = socket.recv_fds(caller, 1 << 16, 3)
                    for number, descriptor in enumerate(descriptors):
                        os.dup2(descriptor, number)
                    folder, arguments = json.loads(request)
                    os.chdir(folder)
                    caller.send(bytes([import_module("ied._cli").main(arguments)]))
                    os._exit(0)


def call(path, *arguments):
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(path)
        socket.send_fds(server, [json.dumps([os.getcwd(), arguments]).encode()], [0, 1, 2])
        return (server.recv(1) or b"\x01")[0]


if __name__ == "__main__":
    sys.exit(serve(sys.argv[2]) if sys.argv[1] == "serve" else call(*sys.argv[1:]))
