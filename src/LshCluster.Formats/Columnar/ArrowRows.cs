using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace LshCluster.Formats.Columnar;

/// <summary>
/// Copies some rows of a column into buffers of their own, by the layouts of Arrow's specification. The library has only
/// slices, and writes a view's whole data again with each.
/// </summary>
internal static class ArrowRows
{
    private const int ViewBytes = 16;
    private const int InlineBytes = 12;

    public static ArrayData Take(ArrayData column, int[] rows)
    {
        int[] at = System.Array.ConvertAll(rows, row => column.Offset + row);
        return (column.DataType is ExtensionType extension ? extension.StorageType : column.DataType) switch
        {
            NullType => new ArrayData(column.DataType, at.Length, at.Length, buffers: []),
            BooleanType => WithNulls([Bits(column.Buffers[1], at).Build()]),
            DictionaryType { IndexType: FixedWidthType index } => WithNulls([
                Items(column.Buffers[1], index.BitWidth / 8, at),
            ]),
            FixedWidthType type => WithNulls([Items(column.Buffers[1], type.BitWidth / 8, at)]),
            StringViewType or BinaryViewType => WithNulls(Views(column, at)),
            StringType or BinaryType => Ranges(sizeof(int)),
            LargeStringType or LargeBinaryType or LargeListType => Ranges(sizeof(long)),
            ListType or MapType => Ranges(sizeof(int)),
            ListViewType => ListViews(sizeof(int)),
            LargeListViewType => ListViews(sizeof(long)),
            FixedSizeListType { ListSize: var size } => WithNulls(
                [],
                Children(Spread(at, row => row * size, _ => size))
            ),
            StructType => WithNulls([], Children(at)),
            UnionType { Mode: UnionMode.Sparse } => Plain([Items(column.Buffers[0], 1, at)], Children(at)),
            UnionType => Plain(
                [Items(column.Buffers[0], 1, at), Items(column.Buffers[1], sizeof(int), at)],
                column.Children
            ),
            RunEndEncodedType => Plain([], Runs(column, rows)),
            var type => throw Core.RefusalException.BadInput(
                $"a column of the type {type.Name} cannot be written again."
            ),
        };

        ArrayData[] Children(int[] items) => System.Array.ConvertAll(column.Children, child => Take(child, items));

        ArrayData Plain(ArrowBuffer[] buffers, ArrayData[] children) =>
            new(column.DataType, at.Length, 0, 0, buffers, children);

        ArrayData WithNulls(ArrowBuffer[] buffers, ArrayData[]? children = null)
        {
            var valid = column.Buffers[0].IsEmpty ? null : Bits(column.Buffers[0], at);
            ArrowBuffer[] all = [valid?.Build() ?? ArrowBuffer.Empty, .. buffers];
            return new ArrayData(
                column.DataType,
                at.Length,
                valid?.UnsetBitCount ?? 0,
                0,
                all,
                children,
                column.Dictionary
            );
        }

        ArrayData Ranges(int width)
        {
            int StartOf(int row) => Whole(column.Buffers[1], width, row);
            int LengthOf(int row) => StartOf(row + 1) - StartOf(row);
            var offsets = Wholes(Starts(at, LengthOf), width);
            return column.Children is [_]
                ? WithNulls([offsets], Children(Spread(at, StartOf, LengthOf)))
                : WithNulls([
                    offsets,
                    Bytes(at.Select(row => column.Buffers[2].Memory.Slice(StartOf(row), LengthOf(row)))),
                ]);
        }

        ArrayData ListViews(int width)
        {
            int LengthOf(int row) => IsValid(column, row) ? Whole(column.Buffers[2], width, row) : 0;
            return WithNulls(
                [Wholes(Starts(at, LengthOf).SkipLast(1), width), Wholes(at.Select(LengthOf), width)],
                Children(Spread(at, row => Whole(column.Buffers[1], width, row), LengthOf))
            );
        }
    }

    /// <summary>A view is four numbers: its length, its first bytes, and for a long one its buffer and offset.</summary>
    private static ArrowBuffer[] Views(ArrayData column, int[] at)
    {
        int[] views = MemoryMarshal
            .Cast<byte, int>(Items(column.Buffers[1], ViewBytes, at).Span)[..(4 * at.Length)]
            .ToArray();
        var data = new ArrowBuffer.Builder<byte>();
        Dictionary<(int Buffer, int Offset, int Length), int> moved = [];
        for (int i = 0; i < at.Length; i++)
        {
            var view = views.AsSpan(4 * i, 4);
            if (!IsValid(column, at[i]))
            {
                view.Clear();
            }
            else if (view[0] > InlineBytes)
            {
                var source = (view[2], view[3], view[0]);
                if (moved.TryAdd(source, data.Length))
                {
                    data.Append(column.Buffers[2 + view[2]].Span.Slice(view[3], view[0]));
                }

                view[2] = 0;
                view[3] = moved[source];
            }
        }

        return [Wholes(views, sizeof(int)), data.Build()];
    }

    private static ArrayData[] Runs(ArrayData column, int[] rows)
    {
        var encoded = new RunEndEncodedArray(column);
        var runs = rows.CountBy(encoded.FindPhysicalIndex).ToDictionary();
        var type = (FixedWidthType)column.Children[0].DataType;
        var ends = Wholes(Starts([.. runs.Keys], run => runs[run]).Skip(1), type.BitWidth / 8);
        return
        [
            new ArrayData(type, runs.Count, 0, 0, [ArrowBuffer.Empty, ends]),
            Take(column.Children[1], [.. runs.Keys]),
        ];
    }

    private static bool IsValid(ArrayData column, int at) =>
        column.Buffers[0].IsEmpty || BitUtility.GetBit(column.Buffers[0].Span, at);

    /// <summary>Where each begins when they are put end to end, and where the last ends.</summary>
    private static int[] Starts(int[] at, Func<int, int> lengthOf)
    {
        int end = 0;
        return [0, .. at.Select(row => end += lengthOf(row))];
    }

    private static int[] Spread(int[] at, Func<int, int> startOf, Func<int, int> lengthOf) =>
        [.. at.SelectMany(row => Enumerable.Range(startOf(row), lengthOf(row)))];

    private static int Whole(ArrowBuffer numbers, int width, int at) =>
        BitConverter.ToInt32(numbers.Span[(at * width)..]);

    private static ArrowBuffer Wholes(IEnumerable<int> numbers, int width) =>
        Bytes(numbers.Select(number => (ReadOnlyMemory<byte>)BitConverter.GetBytes((long)number).AsMemory(0, width)));

    private static ArrowBuffer Items(ArrowBuffer items, int width, int[] at) =>
        Bytes(at.Select(row => items.Memory.Slice(row * width, width)));

    private static ArrowBuffer Bytes(IEnumerable<ReadOnlyMemory<byte>> parts) =>
        parts.Aggregate(new ArrowBuffer.Builder<byte>(), (all, part) => all.Append(part.Span)).Build();

    private static ArrowBuffer.BitmapBuilder Bits(ArrowBuffer bits, int[] at) =>
        new ArrowBuffer.BitmapBuilder().AppendRange(at.Select(row => BitUtility.GetBit(bits.Span, row)));
}
