using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Formats.Columns;
using LshCluster.Formats.Streams;
using LshCluster.Formats.Tables;

namespace LshCluster.Formats;

/// <summary>
/// The points of one file, of several, or of a folder of shards, read as one table. One file is open at a time. The
/// first settles the columns, and rows without ids are numbered on from file to file.
/// </summary>
public sealed class Dataset : IDisposable
{
    private readonly Shard[] shards;
    private readonly ShardFolder? folder;
    private readonly ReadOptions options;
    private readonly Func<string, InputFile> openInput;
    private readonly PathColumns pathColumns;
    private readonly PointFile first;
    private readonly RepeatedIds repeats;
    private readonly List<string> notes = [];
    private readonly HashSet<string> noted = [];
    private readonly long totalBytes;
    private PointFile? current;
    private int index;
    private long bytesBefore;
    private long rowsBefore;
    private long skippedBefore;

    private Dataset(
        string name,
        Shard[] shards,
        ShardFolder? folder,
        ReadOptions options,
        Func<string, InputFile> openInput
    )
    {
        Name = name;
        this.shards = shards;
        this.folder = folder;
        this.options = options with { IsShard = shards.Length > 1 };
        this.openInput = openInput;
        pathColumns = new PathColumns(shards.Select(shard => shard.Path));
        repeats = new RepeatedIds(options.KeepsRepeatedIds);
        totalBytes = shards.Sum(shard => shard.Bytes);
        index = -1;
        try
        {
            first = current = OpenNext()
                ?? throw (
                    shards is [{ Input: { } only }]
                        ? PointFile.NoRows(only)
                        : RefusalException.BadInput($"{name}: no file has a row of data.")
                );
        }
        catch
        {
            Dispose();
            throw;
        }

        EstimatedRows =
            shards[index].Bytes == 0
                ? first.EstimatedRows
                : (long?)(first.EstimatedRows * ((double)totalBytes / shards[index].Bytes));
    }

    /// <summary>What messages call it.</summary>
    public string Name { get; }

    /// <summary>Coordinates or bits; null for sets.</summary>
    public int? Dim => first.Dim;

    /// <summary>The metric that the files name, or that their values call for.</summary>
    public Metric? Metric => first.Metric;

    /// <summary>The path of an ann-benchmarks file, which holds queries and their true neighbours as well.</summary>
    public string? OwnQueries => first.HoldsQueries && shards is [{ Input.Path: not "-" and var path }] ? path : null;

    public bool HasIds => first.HasIds;

    /// <summary>Null for a pipe.</summary>
    public long? EstimatedRows { get; }

    /// <summary>Of the files as they lie on the disk; 0 for a pipe.</summary>
    public long SizeBytes => totalBytes;

    /// <summary>The share read so far; null for a pipe.</summary>
    public double? Progress =>
        shards.Length == 1 ? first.Progress
        : totalBytes == 0 ? null
        : (bytesBefore + (current is null ? 0 : (current.Progress ?? 0) * shards[index].Bytes)) / totalBytes;

    /// <summary>The good rows so far.</summary>
    public long Rows => rowsBefore + (current?.Rows ?? 0);

    public long SkippedRows => skippedBefore + (current?.SkippedRows ?? 0);

    /// <summary>The one line that says how the files were read.</summary>
    public string Description =>
        shards.Length == 1
            ? first.Description
            : $"{Name}: {Rows:N0} {(Rows == 1 ? "row" : "rows")} in {shards.Length:N0} files of {first.HowRead}";

    /// <summary>What was ambiguous or left out so far, each with the flag that settles it.</summary>
    public IEnumerable<string> Notes
    {
        get
        {
            List<string> all = [.. notes, .. current?.Notes ?? []];
            if (folder is { PassedOver.Length: > 0 })
            {
                all.Add($"{Name}: passed over {ReadErrors.List(folder.PassedOver)}, which is not like the shards.");
            }

            if (repeats.Note is { } repeated)
            {
                all.Add(repeated);
            }

            return all;
        }
    }

    private bool IsCopiedAsFolder => shards.Length > 1 || folder is not null;

    /// <param name="paths">Files and folders, as <see cref="InputFile.Open"/> takes them.</param>
    /// <param name="options">The flags.</param>
    /// <param name="openInput">Opens one of the files.</param>
    public static Dataset Open(IReadOnlyList<string> paths, ReadOptions options, Func<string, InputFile> openInput)
    {
        if (paths.Count(path => path == "-") > 1)
        {
            throw RefusalException.BadInput("standard input can be read only once.");
        }

        List<Shard> shards = [];
        ShardFolder? folder = null;
        foreach (string path in paths)
        {
            InputFile.EnsureExists(path);
            folder = Directory.Exists(path) ? ReadErrors.Explain(path, () => ShardFolder.Find(path, options)) : null;
            shards.AddRange(
                folder?.Shards.Select(shard => new Shard(Path.Combine(path, shard), path)) ?? [new Shard(path, null)]
            );
        }

        if (
            paths.Count > 1
            && shards.CountBy(shard => Path.GetFullPath(shard.Path)).FirstOrDefault(path => path.Value > 1).Key
                is { } twice
        )
        {
            throw RefusalException.BadInput($"{twice} is named twice, so each of its rows would be its own duplicate.");
        }

        string name =
            paths.Count > 1 ? $"{paths[0]} and {paths.Count - 1:N0} more"
            : paths[0] == "-" ? "standard input"
            : paths[0];
        return new Dataset(name, [.. shards], paths.Count == 1 ? folder : null, options, openInput);
    }

    /// <summary>Whether a name ends as those of the formats do, such as in <c>.csv</c>.</summary>
    public static bool IsNameOfData(string name) => ShardFolder.FormatOf(name) is not null;

    /// <summary>Where a row is, with its file if there are several.</summary>
    public string Locate(FilePoint point) =>
        shards.Length == 1
            ? $"{point.Position}"
            : $"{shards.Last(shard => shard.Options?.FirstRowNumber <= point.Number).Path}, {point.Position}";

    /// <param name="check">Throws a <see cref="RefusalException"/> to make a point's row a bad one.</param>
    public IEnumerable<FilePoint> Read(Action<Point>? check = null)
    {
        for (; current is not null; current = OpenNext())
        {
            foreach (FilePoint read in current.Read(check))
            {
                if (options is { IsShard: true, Role: FileRole.Points })
                {
                    repeats.Add(read.Point.Id, read.Position, current.Name);
                }

                yield return read;
            }

            FinishCurrent();
        }
    }

    /// <summary>Lets a command refuse its output before it does long work.</summary>
    public void CheckCopy(string output)
    {
        if (!IsCopiedAsFolder)
        {
            return;
        }

        if (Path.Exists(output))
        {
            throw RefusalException.BadInput(
                $"{output}: it is already there, and the copy is a new folder. Give another name."
            );
        }

        if (shards.Any(shard => shard.Path == "-" || Directory.Exists(shard.Path)))
        {
            throw RefusalException.BadInput("standard input and a folder of texts can be written again only alone.");
        }
    }

    /// <summary>
    /// After <see cref="Read"/>, writes the files again in their own format and order, without some rows. Several files
    /// become a folder, which appears complete or not at all.
    /// </summary>
    /// <param name="remove">Picks by <see cref="FilePoint.Number"/>.</param>
    /// <param name="output">The new file or folder.</param>
    /// <returns>The number of rows left out.</returns>
    public long CopyWithout(Func<long, bool> remove, string output)
    {
        if (!IsCopiedAsFolder)
        {
            return Copy(shards[0], remove, input => OutputFile.ForCopyOf(input, output));
        }

        string root = shards
            .Select(shard => shard.Folder ?? Path.GetDirectoryName(Path.GetFullPath(shard.Path))!)
            .Select(Path.GetFullPath)
            .Aggregate(CommonFolder);
        long removed = 0;
        AtomicFile.WriteFolder(output, draft =>
        {
            foreach (Shard shard in shards)
            {
                removed += Copy(shard, remove, input => new OutputFile(Destination(input.Path), input.Codec));
            }

            foreach (string sidecar in folder?.Sidecars.Select(name => Path.Combine(root, name)) ?? [])
            {
                File.Copy(sidecar, Destination(sidecar));
            }

            string Destination(string path)
            {
                string copy = Path.Combine(draft, Path.GetRelativePath(root, path));
                Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
                return File.Exists(copy)
                    ? throw RefusalException.BadInput($"{path}: two parts of one file cannot both be written again.")
                    : copy;
            }
        });
        return removed;
    }

    public void Dispose()
    {
        current?.Dispose();
        Array.ForEach(shards, shard => shard.Input?.Dispose());
    }

    private static string CommonFolder(string one, string other) =>
        Path.GetRelativePath(one, other).Split(Path.DirectorySeparatorChar)[0] == ".."
            ? CommonFolder(Path.GetDirectoryName(one)!, other)
            : one;

    private long Copy(Shard shard, Func<long, bool> remove, Func<InputFile, OutputFile> outputFor)
    {
        using InputFile? reopened = shard.Input is null ? openInput(shard.Path) : null;
        InputFile input = shard.Input ?? reopened!;
        using PointFile? again = PointFile.TryOpen(input, shard.Options!, shard.Precedent);
        if (again is not null)
        {
            return again.CopyWithout(read => remove(read.Number), outputFor(input));
        }

        File.Copy(input.Path, outputFor(input).Path);
        return 0;
    }

    private void FinishCurrent()
    {
        rowsBefore += current!.Rows;
        skippedBefore += current.SkippedRows;

        // What is true of every shard is said of the first, but every skipped row is counted.
        notes.AddRange(
            current
                .OwnNotes.Where(note => noted.Add(note) || note.StartsWith("skipped", StringComparison.Ordinal))
                .Select(note => $"{current.Name}: {note}")
        );
        current.Dispose();
        current = null;
    }

    /// <summary>The next file that has rows: a writer with more workers than data leaves empty ones.</summary>
    private PointFile? OpenNext()
    {
        while (index + 1 < shards.Length)
        {
            if (index >= 0)
            {
                bytesBefore += shards[index].Bytes;
                shards[index].CloseUnlessPipe();
            }

            Shard shard = shards[++index];
            shard.Options = OptionsFor(shard);
            shard.Precedent = first?.Layout;
            shard.Input = openInput(shard.Path);
            if (PointFile.TryOpen(shard.Input, shard.Options, shard.Precedent) is { } file)
            {
                current = file;
                CheckAlike(file, shard);
                return file;
            }
        }

        return null;
    }

    private ReadOptions OptionsFor(Shard shard)
    {
        ReadOptions own = options with
        {
            FirstRowNumber = options.FirstRowNumber + rowsBefore + skippedBefore,
            PathColumns = pathColumns.Of(shard.Path),
        };
        return first is null
            ? own
            : own with
            {
                // A shard of one line would look like a document.
                Format = own.Format
                    ?? (
                        shard.Folder is not null && shard.Folder == shards[0].Folder && first.IsJsonLines
                            ? InputFormat.Jsonl
                            : null
                    ),
                Sets = first.Dim is null,
                Bits = own.Bits || first.Layout.Bits is not null,
                Dim = own.Dim ?? first.Dim,
            };
    }

    private void CheckAlike(PointFile file, Shard shard)
    {
        if (
            first is null
            || (
                file.Layout.ValueLabel.Equals(first.Layout.ValueLabel, StringComparison.OrdinalIgnoreCase)
                && file.HasIds == first.HasIds
            )
        )
        {
            return;
        }

        if (shard.Folder is not null)
        {
            throw RefusalException.BadInput(
                $"{file.Name} is not like the other shards: it reads as {file.HowRead}, "
                    + $"but {first.Name} as {first.HowRead}. Name the files that belong together."
            );
        }

        notes.Add($"{file.Name}: it is read as {file.HowRead}.");
    }

    /// <summary>One file, and how it was read, so that it can be read the same way again.</summary>
    private sealed class Shard(string path, string? folder)
    {
        public string Path => path;

        /// <summary>The folder of shards that it was found in, if it was not named itself.</summary>
        public string? Folder => folder;

        public long Bytes { get; } = SizeOf(path);

        public InputFile? Input { get; set; }

        public ReadOptions? Options { get; set; }

        public ColumnLayout? Precedent { get; set; }

        public void CloseUnlessPipe()
        {
            if (Input is { IsPipe: false })
            {
                Input.Dispose();
                Input = null;
            }
        }

        /// <summary>0 for what is no ordinary file.</summary>
        private static long SizeOf(string path)
        {
            FileSystemInfo? target = File.Exists(path) ? File.ResolveLinkTarget(path, returnFinalTarget: true) : null;
            var file = new FileInfo(target?.FullName ?? path);
            return file.Exists ? file.Length : 0;
        }
    }
}
