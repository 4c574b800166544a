using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace LshCluster.Core.Filters;

/// <summary>Values that a filter tests like those of a field, and that are worked out only if one does.</summary>
internal abstract class DerivedField(ulong path)
{
    public ulong Path => path;

    /// <param name="fields">The point's own fields, and those derived before this one.</param>
    public abstract void AddTo(List<Field> fields, ReadOnlySpan<byte> id, byte[]? metadata);
}

/// <summary><c>$id</c>.</summary>
internal sealed class IdField() : DerivedField(Fields.DerivedPath(0, "id"))
{
    public override void AddTo(List<Field> fields, ReadOnlySpan<byte> id, byte[]? metadata) =>
        fields.Add(new Field(Path, Scalar.OfString(id)));
}

/// <summary>The instants that another field's strings stand for.</summary>
internal sealed class InstantField(ulong source) : DerivedField(Fields.DerivedPath(source, "instant"))
{
    public override void AddTo(List<Field> fields, ReadOnlySpan<byte> id, byte[]? metadata)
    {
        for (int i = 0, count = fields.Count; i < count; i++)
        {
            if (
                fields[i].Path == source
                && fields[i].Value.Kind == ScalarKind.String
                && Instants.TryParse(Encoding.UTF8.GetString(fields[i].Value.ToUtf8())) is { } instant
            )
            {
                fields.Add(new Field(Path, instant));
            }
        }
    }
}

/// <summary>What a <see cref="JsonPathField"/> holds of the values that its path leads to.</summary>
internal enum PathView
{
    /// <summary>Each value, or if a member holds an array, its elements.</summary>
    Elements,

    /// <summary>Those that are null.</summary>
    Nulls,

    /// <summary>Those that are neither null nor an empty array.</summary>
    Filled,
}

/// <summary>The values at a <see cref="JsonPath"/>.</summary>
internal sealed class JsonPathField(string text, PathView view) : DerivedField(Fields.DerivedPath(0, $"{view}:{text}"))
{
    private readonly PathStep[] steps = JsonPath.Parse(text).Steps;

    public override void AddTo(List<Field> fields, ReadOnlySpan<byte> id, byte[]? metadata)
    {
        if (metadata is not null)
        {
            using var document = JsonDocument.Parse(metadata);
            Walk(document.RootElement, steps, fields);
        }
    }

    private void Walk(JsonElement value, ReadOnlySpan<PathStep> rest, List<Field> fields)
    {
        if (rest.IsEmpty)
        {
            AddEnd(value, fields);
        }
        else if (rest[0].Name is { } name)
        {
            if (value.ValueKind == JsonValueKind.Object && value.TryGetProperty(name, out var member))
            {
                Walk(member, rest[1..], fields);
            }
        }
        else if (value.ValueKind == JsonValueKind.Array)
        {
            foreach (var (index, element) in value.EnumerateArray().Index())
            {
                if (index == (rest[0].Index ?? index))
                {
                    Walk(element, rest[1..], fields);
                }
            }
        }
    }

    private void AddEnd(JsonElement value, List<Field> fields)
    {
        bool isArray = value.ValueKind == JsonValueKind.Array;
        bool isNull = value.ValueKind == JsonValueKind.Null;
        IEnumerable<JsonElement> held = view switch
        {
            PathView.Elements when isArray && steps[^1].Name is not null => value.EnumerateArray(),
            PathView.Nulls when !isNull => [],
            PathView.Filled when isNull || (isArray && value.GetArrayLength() == 0) => [],
            _ => [value],
        };
        foreach (var each in held)
        {
            var reader = new Utf8JsonReader(JsonMarshal.GetRawUtf8Value(each));
            reader.Read();
            fields.Add(new Field(Path, Scalar.Read(ref reader)));
        }
    }
}
