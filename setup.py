"""Build goffda_nb from the metadata in settings.ini."""

from configparser import ConfigParser
from glob import glob
from pathlib import Path

from setuptools import find_packages, setup

parser = ConfigParser()
parser.read("settings.ini", encoding="utf-8")
settings = parser["DEFAULT"]

setup(
    name=settings["lib_name"],
    version=settings["version"],
    description=settings["description"],
    long_description=Path("README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    keywords=settings["keywords"],
    author=settings["author"],
    license=settings["license"],
    python_requires=f">={settings['min_python']}",
    packages=[*find_packages(include=["goffda_nb*"]), "goffda_nb.tutorials"],
    package_dir={"goffda_nb.tutorials": "nbs/tutorials"},
    package_data={
        "goffda_nb": ["py.typed"],
        "goffda_nb.files": ["buoy/*"],
        "goffda_nb.studies": ["tables/*.csv"],
        "goffda_nb.widgets": ["launcher/*"],
        "goffda_nb.tutorials": ["*.ipynb"],
    },
    # jupyter-app-launcher, in the lab extra, looks here for its tiles.
    data_files=[("share/jupyter/jupyter_app_launcher", sorted(glob("goffda_nb/widgets/launcher/*.*")))],
    install_requires=settings["requirements"].split(),
    extras_require={
        key.removeprefix("extra_"): value.split() for key, value in settings.items() if key.startswith("extra_")
    },
    entry_points={"console_scripts": settings["console_scripts"].split()},
)
