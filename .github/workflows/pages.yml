name: Publish the book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: write

concurrency: pages

jobs:
  publish:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      VITALCURVES_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
      VITALCURVES_CACHE: ${{ github.workspace }}/_build/downloads
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install -r requirements.txt && pip install --no-deps .

      - name: Fetch the open single-age data
        continue-on-error: true
        timeout-minutes: 20
        run: |
          vitalcurves fetch eurostat || echo "::warning::Eurostat could not be fetched."
          vitalcurves fetch wpp || echo "::warning::The UN's data could not be fetched."

      - name: Build, falling back to the embedded data
        run: |
          vitalcurves build || {
            echo "::warning::The downloads could not be used."
            rm -rf "$VITALCURVES_CACHE"
            vitalcurves build
          }

      # A branch, and not an artifact, because Binder and Colab open the notebooks from it.
      - name: Publish to gh-pages
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "github-actions[bot]@users.noreply.github.com"
          export GIT_INDEX_FILE="$RUNNER_TEMP/site-index"
          git --work-tree=_build/html add --all --force
          commit=$(git commit-tree "$(git write-tree)" -m "Publish $GITHUB_SHA")
          git push --force origin "$commit:refs/heads/gh-pages"
