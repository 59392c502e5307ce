# This workflow has not yet been run. It needs GitHub Pages set to deploy from Actions.
# A tag such as v0.1.0 publishes the zips, and the repository that Blender updates from.
name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: write
  pages: write
  id-token: write

jobs:
  release:
    runs-on: ubuntu-latest
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}index.json
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: The tag is the manifest's version
        run: grep -Fx "version = \"${GITHUB_REF_NAME#v}\"" blender_manifest.toml
      - run: python tools/dev.py build --repository --output dist/repository
      - run: python tools/dev.py build --all-platforms
      - run: gh release create "$GITHUB_REF_NAME" --generate-notes dist/*.zip dist/repository/*.zip
        env:
          GH_TOKEN: ${{ github.token }}
      - uses: actions/upload-pages-artifact@v3
        with:
          path: dist/repository
      - id: pages
        uses: actions/deploy-pages@v4
