import os
import socket
import subprocess

import pytest
from conftest import REPOSITORY, results

import certify_cluster

pytestmark = pytest.mark.filterwarnings("ignore::certify_cluster.CertifyWarning")


@pytest.fixture
def storage():
    """The connection string of a cluster on loopback, which lasts until its script's input is closed."""
    if not (REPOSITORY / "tests/tools/node_modules/azurite").exists():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Azurite is not installed. Run .ci/install.")
    with socket.create_server(("127.0.0.1", 0)) as blob, socket.create_server(("127.0.0.1", 0)) as table:
        ports = {"BLOB_PORT": str(blob.getsockname()[1]), "TABLE_PORT": str(table.getsockname()[1])}
    script = [REPOSITORY / "examples/local-cluster.sh", "sh", "-c", "printenv CERTIFY_STORAGE; cat"]
    variables = {**os.environ, **ports, "SILOS": "1", "CERTIFY": os.environ["CERTIFY_COMMAND"]}
    with subprocess.Popen(script, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=variables, text=True) as cluster:
        yield cluster.stdout.readline().strip()


def test_a_submitted_sweep_gives_the_rows_of_a_local_run(storage, tmp_path, model_file, images, labels):
    options = {"sigma": [0.05, 0.1], "n": 100, "max": 3}

    submission = certify_cluster.submit(model_file, (images, labels), storage=storage, **options)
    submission.watch()
    found_again = certify_cluster.Submission(submission.id, storage=storage)

    assert found_again.status()["state"] == "finished"
    local = certify_cluster.run(model_file, (images, labels), out=tmp_path / "local", **options)
    assert results(found_again.fetch(tmp_path / "fetched")) == results(local)

    found_again.delete()
    with pytest.raises(certify_cluster.CertifyError, match="has no sweep"):
        submission.status()
