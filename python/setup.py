"""Builds the certify command into the wheel, self-contained, so that the installed package needs no .NET."""

import shutil
import subprocess
import sysconfig
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

REPOSITORY = Path(__file__).resolve().parent.parent


def version() -> str:
    """The command's own version."""
    properties = REPOSITORY / "Directory.Build.props"
    if not properties.exists():
        raise SystemExit("certify-cluster is built inside its repository. Use `pip wheel ./python` there, or a git URL.")
    return ElementTree.parse(properties).findtext("PropertyGroup/Version", "")


class BuildWithCommand(build_py):  # type: ignore[misc]
    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return

        dotnet = shutil.which("dotnet")
        if dotnet is None:
            raise SystemExit("Building certify-cluster needs the .NET 10 SDK on the path. A built wheel needs no .NET.")
        target = Path(self.build_lib, "certify_cluster", "command").resolve()
        shutil.rmtree(target, ignore_errors=True)
        # A build server would outlive the build and hold pip's pipes open.
        options = ["--configuration", "Release", "--self-contained", "--disable-build-servers", "-p:RunAnalyzers=false"]
        subprocess.run([dotnet, "publish", str(REPOSITORY / "client"), *options, "--output", str(target)], check=True)
        shutil.copy(REPOSITORY / "LICENSE", target)


class PlatformDistribution(Distribution):  # type: ignore[misc]
    def has_ext_modules(self) -> bool:
        return True


class AnyPythonWheel(bdist_wheel):  # type: ignore[misc]
    """The command is for one platform, but links against no Python."""

    def get_tag(self) -> tuple[str, str, str]:
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        return "py3", "none", platform


setup(version=version(), distclass=PlatformDistribution, cmdclass={"build_py": BuildWithCommand, "bdist_wheel": AnyPythonWheel})
