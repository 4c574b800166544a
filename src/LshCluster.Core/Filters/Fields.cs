using System.IO.Hashing;
using System.Text;
using System.Text.Json;

namespace LshCluster.Core.Filters;

/// <summary>One value of a point's metadata, under the hash of its dotted path.</summary>
internal readonly record struct Field(ulong Path, Scalar Value);

/// <summary>
/// Flattens metadata for filters. The elements of an array lie under the array's own path. Nothing of this is stored,
/// so the paths' hash is seeded anew in each process. Scratch memory, reused from point to point.
/// </summary>
internal sealed class Fields(DerivedField[] derived)
{
    private static readonly ulong Root = (ulong)Random.Shared.NextInt64();

    private readonly List<Field> fields = [];
    private readonly Stack<ulong> parents = new();

    public static ulong PathOf(ReadOnlySpan<byte> dotted) => Descend(Root, dotted);

    /// <summary>A path that no member of any metadata has.</summary>
    public static ulong DerivedPath(ulong source, string name) =>
        XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(name), ~(long)(Root ^ source));

    /// <summary>The fields of a point; valid until the next call.</summary>
    public List<Field> Read(ReadOnlySpan<byte> id, byte[]? metadata)
    {
        Turn.Check();
        fields.Clear();
        if (metadata is not null)
        {
            Flatten(metadata);
        }

        foreach (var field in derived)
        {
            field.AddTo(fields, id, metadata);
        }

        return fields;
    }

    private void Flatten(byte[] metadata)
    {
        var reader = new Utf8JsonReader(metadata, new JsonReaderOptions { MaxDepth = Limits.MetadataBytes });
        ulong path = Root;
        while (reader.Read())
        {
            if (reader.TokenType == JsonTokenType.PropertyName)
            {
                path = Descend(parents.Peek(), Scalar.Unescaped(ref reader));
            }
            else if (reader.TokenType is JsonTokenType.EndObject or JsonTokenType.EndArray)
            {
                path = parents.Pop();
            }
            else
            {
                var value = Scalar.Read(ref reader);
                if (reader.CurrentDepth > 0)
                {
                    fields.Add(new Field(path, value));
                }

                if (value.Kind == ScalarKind.Container)
                {
                    parents.Push(path);
                }
            }
        }
    }

    private static ulong Descend(ulong path, ReadOnlySpan<byte> dotted)
    {
        foreach (var name in dotted.Split((byte)'.'))
        {
            path = XxHash3.HashToUInt64(dotted[name], (long)path);
        }

        return path;
    }
}
