using System.Text.Json;
using LshCluster.Core;
using LshCluster.Qdrant.Operations;

namespace LshCluster.Qdrant.Rest;

/// <summary>A part of a request's JSON that knows its place, so that each refusal names it.</summary>
/// <param name="Parent">The place of the array or object that holds it.</param>
internal readonly record struct Input(JsonElement Json, string Parent = "", string Name = "")
{
    /// <summary>Missing and null are the same to Qdrant's clients.</summary>
    public bool IsGiven => Kind is not (JsonValueKind.Undefined or JsonValueKind.Null);

    public JsonValueKind Kind => Json.ValueKind;

    public string Place => Parent.Length == 0 || Name.StartsWith('[') ? Parent + Name : $"{Parent}.{Name}";

    /// <summary>The members that are not null.</summary>
    public IEnumerable<Input> Members
    {
        get
        {
            string place = Place;
            return Expect(JsonValueKind.Object, "an object")
                .EnumerateObject()
                .Select(member => new Input(member.Value, place, member.Name))
                .Where(member => member.IsGiven);
        }
    }

    public IEnumerable<Input> Items
    {
        get
        {
            string place = Place;
            return Expect(JsonValueKind.Array, "an array")
                .EnumerateArray()
                .Select((item, index) => new Input(item, place, $"[{index}]"));
        }
    }

    public Input this[string name] =>
        new(
            IsGiven && Expect(JsonValueKind.Object, "an object").TryGetProperty(name, out var value) ? value : default,
            Place,
            name
        );

    public string Text => Expect(JsonValueKind.String, "a string").GetString()!;

    public double Number => Expect(JsonValueKind.Number, "a number").GetDouble();

    public bool Flag(bool otherwise) =>
        !IsGiven ? otherwise
        : Kind is JsonValueKind.True or JsonValueKind.False ? Json.GetBoolean()
        : throw MustBe("true or false");

    /// <param name="otherwise">Null if it is required.</param>
    public int Whole(int? otherwise, int least) =>
        !IsGiven && otherwise is { } usual ? usual
        : Kind == JsonValueKind.Number && Json.TryGetInt64(out long whole) && whole >= least
            ? (int)Math.Min(whole, int.MaxValue)
        : throw MustBe($"a whole number of at least {least}");

    /// <summary>Refuses any other member, as passing it over could change the answer.</summary>
    public Input Only(params ReadOnlySpan<string> names)
    {
        foreach (var member in Members)
        {
            if (
                !names.Contains(member.Name)
                && !(member.Kind == JsonValueKind.Array && member.Json.GetArrayLength() == 0)
            )
            {
                throw member.Unsupported();
            }
        }

        return this;
    }

    public JsonElement Expect(JsonValueKind kind, string what) => Kind == kind ? Json : throw MustBe(what);

    public RefusalException MustBe(string what) =>
        RefusalException.BadInput(
            $"{(Place.Length == 0 ? "The body" : $"'{Place}'")} "
                + $"{(IsGiven ? "must be" : "is missing; it must be")} {what}."
        );

    public RefusalException Unsupported(string? what = null) => Refusals.Unsupported(Place, what);
}
